// Package multistream implements section III of Chen and Liu, "Joint Source-Channel
// Multistream Coding and Optical Network Adapter Design for Video over IP".
//
// A [Sender] codes each frame as MPEG-4 video packets. Those that touch the mask are
// the primary stream, and the rest the secondary. A [Plan] says how each stream is
// quantized, protected and repeated within a constant channel rate. An [Access]
// network carries the packets, a [Receiver] collects them, and [Decode] scores them.
//
// [Compare] runs the scheme, whose [Controller] switches between two plans, beside
// a single stream and a stream sent twice.
package multistream
