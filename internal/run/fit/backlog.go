package fit

import "sync"

// backlog makes writes in order, on a goroutine of its own, while the chains go on.
// After a write fails it drops the rest, so that no commit follows a gap.
type backlog struct {
	mu      sync.Mutex
	shrunk  sync.Cond
	writes  []write // the first is under way
	bytes   int
	limit   int
	failure error
}

type write struct {
	bytes int
	do    func() error
}

func newBacklog(limit int) *backlog {
	b := &backlog{limit: limit}
	b.shrunk.L = &b.mu
	return b
}

// add queues a write that holds some bytes, once there is room. It returns any failure so far.
func (b *backlog) add(bytes int, do func() error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.writes) > 0 && b.bytes+bytes > b.limit {
		b.shrunk.Wait()
	}
	if b.failure != nil {
		return b.failure
	}
	if b.writes, b.bytes = append(b.writes, write{bytes, do}), b.bytes+bytes; len(b.writes) == 1 {
		go b.work(do)
	}
	return nil
}

func (b *backlog) work(do func() error) {
	for do != nil {
		do = b.next(do())
	}
}

// next takes the result of the first write, and gives the one after it, if any.
func (b *backlog) next(err error) func() error {
	b.mu.Lock()
	defer b.mu.Unlock()
	defer b.shrunk.Broadcast()
	b.bytes, b.writes[0] = b.bytes-b.writes[0].bytes, write{}
	if b.writes = b.writes[1:]; err != nil {
		b.failure, b.writes, b.bytes = err, nil, 0
	}
	if len(b.writes) == 0 {
		return nil
	}
	return b.writes[0].do
}

// waitUntil returns when a write has made the condition hold, or none is left.
func (b *backlog) waitUntil(holds func() bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.writes) > 0 && !holds() {
		b.shrunk.Wait()
	}
	return b.failure
}

// idle says that every write so far has been made.
func (b *backlog) idle() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return len(b.writes) == 0 && b.failure == nil
}

func (b *backlog) wait() error { return b.waitUntil(func() bool { return false }) }
