package payload

import "github.com/ocsim/ocsim/rtl"

// queueEntries bounds the memory that a lossless queue takes under lasting overload.
const queueEntries = 1 << 19

// An ingressQueue knows how many bytes wait for the interface. A packet holds its
// bytes from its arrival through the clock in which its last word is accepted.
type ingressQueue struct {
	limit   int64 // 0 for lossless
	bytes   int64
	entries rtl.Queue[queueEntry]
}

type queueEntry struct {
	leaves rtl.Clocks
	bytes  int64
}

// admits frees what has left by clock now, and reports whether a packet fits.
func (q *ingressQueue) admits(now rtl.Clocks, length int64) bool {
	for q.entries.Len() > 0 && q.entries.At(0).leaves < now {
		q.bytes -= q.entries.At(0).bytes
		q.entries.Drop(1)
	}
	return q.limit == 0 || q.bytes+length <= q.limit
}

func (q *ingressQueue) add(leaves rtl.Clocks, length int64) {
	if q.limit == 0 && q.entries.Len() == queueEntries {
		q.coarsen()
	}
	q.bytes += length
	q.entries.Push(queueEntry{leaves, length})
}

// coarsen merges pairs of entries. The depth then reads slightly high, and no clock changes.
func (q *ingressQueue) coarsen() {
	for range queueEntries / 2 {
		merged := queueEntry{q.entries.At(1).leaves, q.entries.At(0).bytes + q.entries.At(1).bytes}
		q.entries.Drop(2)
		q.entries.Push(merged)
	}
}
