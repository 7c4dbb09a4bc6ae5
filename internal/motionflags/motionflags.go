// Package motionflags has the flags that decide the motion unit's results, which several commands share.
package motionflags

import (
	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/internal/quantity"
)

// Add declares the flags. Their defaults are what c and quantizer hold now.
func Add(flags *pflag.FlagSet, c *motion.Config, quantizer *int) {
	number := func(value *int, name, usage string) {
		flags.Var(quantity.WholeFlag{Value: value, Kind: quantity.Count}, name, usage)
	}
	number(&c.Range, "range", "search up to `N` pels each way")
	flags.StringVar((*string)(&c.Pel), "pel", string(c.Pel), "resolution of vectors: `half|full`")
	flags.BoolVar(&c.BlockVectors, "block-vectors", false, "let the pruned search find a vector for each luma block")
	flags.BoolVar(&c.NoPhases, "no-phases", false, "run the pruned search without its pseudo-phases")
	number(quantizer, "qp", "let the pruned search price its vectors for a coder with quantizer `N`")
	number(&c.Words.Data, "data-bits", "`BITS` in a coefficient")
	number(&c.Words.Constant, "constant-bits", "`BITS` in a matrix constant")
}
