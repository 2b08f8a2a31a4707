// A chain's part of a tensor is laid out by time, particle and component, with 64-bit offsets.

INLINE bool inside(int t) { return t >= 0 && t < STEPS; }

template <int COUNT = DIM, class V> INLINE V* path_row(V* path, int t) { return path + (Offset)t * PITCH(COUNT); }
template <int COUNT = DIM> INLINE float* particle_row(float* particles, int t, int n) {
  return particles + ((Offset)t * PARTICLES + n) * PITCH(COUNT);
}
INLINE float* each_particle(float* values, int t) { return values + (Offset)t * PARTICLES; }
template <int COUNT> INLINE float* matrix_at(float* matrices, int t) { return matrices + (Offset)t * COUNT * PITCH(COUNT); }

// Finds this chain's part of an array, of which each chain has the given length.
template <class V> INLINE V* locate(void* array, Offset length) {
  __builtin_assume(__isGlobal(array));
  return static_cast<V*>(array) + blockIdx.x * length;
}

// A Buffer holds the vectors that other lanes read, or that find no room in registers.
// It lies in shared_rows while there is room, and then in the chain's scratch.
template <int STRIDE> struct Buffer {
  float* rows;
  INLINE float* operator[](int row) const { return rows + (Offset)row * STRIDE; }
};

__shared__ __align__(16) float shared_rows[SHARED_FLOATS];

// Every kernel starts with these. The table holds the address of each array.
#define KERNEL extern "C" __global__ void __launch_bounds__(THREADS, MIN_BLOCKS)
#define SHARD void* const* table, unsigned long long seed, unsigned first_chain, unsigned sweep
#define THIS_CHAIN Chain(table, Stream{seed, first_chain + blockIdx.x, sweep})
