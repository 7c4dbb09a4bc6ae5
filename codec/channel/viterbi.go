package channel

import "math/bits"

// Path metrics have 16 bits. Over one chunk they move by at most
// 2·maxSoft·chunk = 16,320, from a spread of at most unreachable + 12·maxSoft.
const (
	maxSoft     = 255
	chunk       = 32
	unreachable = 8192
)

// branchSigns[g][s] is +1 if generator g sends 0 when a 0 enters state s, else -1.
var branchSigns = func() (signs [2][states / 2]int16) {
	for g, poly := range [...]int{poly133, poly171} {
		for s := range signs[g] {
			signs[g][s] = int16(1 - 2*(bits.OnesCount(uint(s<<1&poly))&1))
		}
	}
	return signs
}()

// A viterbi finds the likeliest path that starts and ends in state 0.
type viterbi struct {
	decisions []uint64 // bit s: state s was entered from the upper half
	data      []byte
}

// decode takes two soft values for each step of whole bytes and a tail.
func (v *viterbi) decode(soft []int16) []byte {
	steps := len(soft) / 2
	v.decisions = resize(v.decisions, steps)
	var metrics [states]int16
	for s := 1; s < states; s++ {
		metrics[s] = -unreachable
	}
	for i := 0; i < steps; i += chunk {
		end := min(i+chunk, steps)
		advance(&metrics, soft[2*i:2*end], v.decisions[i:end])
	}
	v.data = resize(v.data, (steps-memory)/8)
	var state uint64
	for i := len(v.data) - 1; i >= 0; i-- {
		// A decision is the bit that left the register, which entered six steps before.
		decisions := (*[8]uint64)(v.decisions[8*i+memory:])
		var octet uint64
		for j := 7; j >= 0; j-- {
			bit := decisions[j] >> (state % states) & 1
			state = state>>1 | bit<<(memory-1)
			octet = octet>>1 | bit<<7
		}
		v.data[i] = byte(octet)
	}
	return v.data
}

// advanceGo runs add-compare-select for each decision, and then makes the metrics
// relative to state 0. Both generators tap both ends of the register, so one
// branch metric serves a whole butterfly.
func advanceGo(metrics *[states]int16, soft []int16, decisions []uint64) {
	for i := range decisions {
		old := *metrics
		var word uint64
		for s := range states / 2 {
			branch := branchSigns[0][s]*soft[2*i] + branchSigns[1][s]*soft[2*i+1]
			for bit := range 2 {
				lower, upper := old[s]+branch, old[s+states/2]-branch
				metrics[2*s+bit] = max(lower, upper)
				word |= uint64(int64(lower)-int64(upper)) >> 63 << (2*s + bit)
				branch = -branch
			}
		}
		decisions[i] = word
	}
	base := metrics[0]
	for s := range metrics {
		metrics[s] -= base
	}
}
