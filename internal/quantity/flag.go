package quantity

import "strconv"

// A WholeFlag is the value of a flag that takes a whole number of a base unit, written with a unit or as an integer
// of Go.
type WholeFlag struct {
	Value *int
	Kind  Kind
}

func (f WholeFlag) Type() string   { return "int" }
func (f WholeFlag) String() string { return strconv.Itoa(*f.Value) }

func (f WholeFlag) Set(text string) error {
	n, err := strconv.ParseInt(text, 0, 64)
	if err != nil {
		n, err = Whole(text, f.Kind)
	}
	*f.Value = int(n)
	return err
}
