package runner

// thread is the goroutine that does all of one card's work. The engine that it
// opens locks it to an OS thread, from which the driver is then called in place.
type thread chan func()

func newThread() thread {
	t := make(thread)
	go func() {
		for task := range t {
			task()
		}
	}()
	return t
}

// start begins a task, on a goroutine of its own if t is nil.
func (t thread) start(task func()) {
	if t == nil {
		go task()
	} else {
		t <- task
	}
}

func (t thread) stop() {
	if t != nil {
		close(t)
	}
}
