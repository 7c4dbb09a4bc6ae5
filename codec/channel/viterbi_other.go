//go:build !amd64 || purego

package channel

func advance(metrics *[states]int16, soft []int16, decisions []uint64) {
	advanceGo(metrics, soft, decisions)
}
