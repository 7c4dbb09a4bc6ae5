// Package transport runs video over networks, and reports what a viewer gets.
//
// [Multistream] compares the schemes of package multistream, and writes the
// received clips. [Path] follows one stream from the camera through the adapter
// and an access network to the decoder, and gives its delay by segment.
package transport
