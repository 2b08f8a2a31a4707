//go:build cuda

package standin

// Config describes the machine. Its zero value is one sm_86 device with 4 SMs and 1 GiB.
type Config struct {
	Devices       int   // 0 means 1; see NoDevices
	Memory        int64 // bytes on each device; only what is allocated takes host memory
	SMs           int
	Arch          int // 10*major + minor
	DriverVersion int // 1000*major + 10*minor; 0 means 13000
	Order         Order
	Seed          int64 // of the Shuffled order
	Sanitize      bool  // compile and run kernels under the address and undefined-behaviour sanitizers
	Eager         bool  // run work as it is queued, not when it is waited for
	AllowLeaks    bool  // for a child process that is killed

	Watchdog  bool // the devices say that they limit a kernel's time
	NoPinning bool // every request for pinned memory is refused
	// NoCooperation is a card without cooperative launches.
	NoCooperation bool
	// Registers, for each thread, limit the blocks that an SM holds: of the kernel named RegistersOf, or else of all.
	Registers   int
	RegistersOf string
	// Null accepts launches, copies and fills, and does none of them. It is for timing the host.
	Null bool
}

// NoDevices as Config.Devices is a driver that finds no GPU.
const NoDevices = -1

// Poison is every 32-bit word of unwritten memory: a NaN as a float, and twice over as a double.
const Poison = 0x7ff7a5a5

// Order is the order in which blocks, warps and lanes take their turns.
type Order int64

// The orders. Shuffled draws a new one at every barrier and shuffle.
const (
	Forward Order = iota
	Reverse
	Shuffled
)

// Orders lists every order.
var Orders = []Order{Forward, Reverse, Shuffled}

func (o Order) String() string { return [...]string{"forward", "reverse", "shuffled"}[o] }

// Call is a kind of call, to count or to fail.
type Call int

// The kinds of call, with the error that Fail makes of each.
const (
	Init        Call = iota // cuda.Open: the driver does not start
	Retain                  // Device.NewContext: out of memory
	Alloc                   // out of device memory
	AllocPinned             // out of pinned memory, after which the context may copy pageable memory
	Compile                 // NVRTC runs out of memory; a hit in the compile cache makes no call
	Load                    // an invalid image
	Launch                  // the launch is refused, and the context stays usable
	Copy                    // a copy in any direction is refused
	Wait                    // on a stream, an event or the context, as every Free and Close does: the context is lost
	Execute                 // a queued kernel faults when its turn comes: the context is lost
	callKinds
)

// Counters are totals since Start, over all devices and processes.
type Counters struct {
	Calls         [callKinds]int64 // indexed by Call
	BytesToDevice int64
	BytesToHost   int64
	LiveBytes     int64 // of device memory
	PeakBytes     int64 // the most that LiveBytes has been
	LiveBuffers   int64
	LivePinned    int64
	LiveHandles   int64 // streams, events and modules
	LiveContexts  int64
}

// Traffic says how the host has used the driver since Start, over all devices and processes.
type Traffic struct {
	DriverCalls   int64 // of every kind, but for those that need no context
	Bindings      int64 // times that a context was made current
	ThreadChanges int64 // calls from another thread than the last call on their device
	PinnedBytes   int64 // held now

	CooperativeLaunches int64 // which also count as a Launch
	Blocks              int64 // of all launches
}
