package payload

import (
	"errors"
	"testing"
)

func TestAQueueOfTinyPacketsIsBoundedOrRefused(t *testing.T) {
	lossless, dropping := ingressQueue{}, ingressQueue{limit: MaxQueue}
	for range maxQueued {
		if err := errors.Join(lossless.add(1, 1), dropping.add(1, 1)); err != nil {
			t.Fatal(err)
		}
	}
	if lossless.entries.Len() > queueEntries || lossless.bytes != maxQueued {
		t.Errorf("the lossless queue has %d entries for %d bytes", lossless.entries.Len(), lossless.bytes)
	}
	if err := dropping.add(1, 1); err != errQueueCrowded {
		t.Errorf("one packet too many gives %v", err)
	}
}
