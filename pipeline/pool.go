package pipeline

import "sync"

// A Pool recycles batches from the stage that finishes with them to the stage
// that fills them. Unlike a sync.Pool it survives garbage collection, so a steady
// run allocates nothing. The zero value is ready.
type Pool[T any] struct {
	mu   sync.Mutex
	free []*T
}

// Get returns a batch as it was put back, or a zero one.
func (p *Pool[T]) Get() *T {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.free) == 0 {
		var zero T
		return Apart(zero)
	}
	batch := p.free[len(p.free)-1]
	p.free = p.free[:len(p.free)-1]
	return batch
}

// Put gives back a batch that no stage uses any more.
func (p *Pool[T]) Put(batch *T) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.free = append(p.free, batch)
}

// Apart returns a copy of value that shares no cache line with anything else. It is for
// what a stage writes for each item: a neighbour that another core uses would slow both.
func Apart[T any](value T) *T {
	type padding [128]byte
	padded := &struct {
		_     padding
		value T
		_     padding
	}{value: value}
	return &padded.value
}
