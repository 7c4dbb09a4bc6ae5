package pipeline_test

import (
	"context"
	"fmt"

	"github.com/ocsim/ocsim/pipeline"
	"github.com/ocsim/ocsim/rtl"
)

// A stage of one's own is a function over batches. This one sums a block and notes
// that the sum takes a clock for each term. A Chain turns such notes into times.
func Example() {
	type block struct {
		terms []int
		sum   int
		busy  rtl.Clocks
	}
	p := pipeline.New(context.Background())
	blocks := pipeline.Source(p, func(emit pipeline.Emit[*block]) error {
		if err := emit(&block{terms: []int{1, 2, 3, 4}}); err != nil {
			return err
		}
		return emit(&block{terms: []int{5, 6}})
	})
	blocks = pipeline.Apply(p, blocks, func(b *block) {
		for _, term := range b.terms {
			b.sum += term
			b.busy++
		}
	})
	chain, _ := pipeline.NewChain(pipeline.Unit{Name: "sum", FIFO: 1}, pipeline.Unit{Name: "store", FIFO: 1})
	pipeline.Sink(p, blocks, func(b *block) error {
		spans := chain.Push(0, []rtl.Clocks{b.busy, 3})
		fmt.Println(b.sum, "is stored at clock", spans[1].Done)
		return nil
	})
	fmt.Println(p.Wait())
	// Output:
	// 10 is stored at clock 7
	// 11 is stored at clock 10
	// <nil>
}
