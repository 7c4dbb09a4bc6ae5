// Package channel models what lies between a video sender and its receiver.
//
// At the level of packets, a [Class] trades cost against loss: see [DiffServ],
// [ReadClasses] and [Fading]. A [Trace] or a [GilbertElliott] chain says which
// packets are lost.
//
// At the level of bits, a [Coder] protects a packet with a CRC and a punctured
// convolutional [Code], a [Link] turns the bits into soft values, and the Coder
// decodes those. The links are [Rayleigh], [Wireless] and [Wireline]. Soft values
// are log-likelihood ratios, positive for a 0, so a receiver combines two copies
// of a packet by adding them. [Measure] finds a code's error rates.
//
// Every random choice comes from a seed. No type here is safe for concurrent use.
package channel

//go:generate go run ./internal/gen -out viterbi_amd64.s
