package vectors

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/internal/setting"
)

// MotionOptions shape the sets of the pruned motion unit, and its scores.
type MotionOptions struct {
	Unit      motion.Config // its search is taken as pruned. The zero value is the default design
	Quantizer int
	Pixels    bool         // go in, and not coefficients
	Clip      picture.Clip // replaces a set's generated frames, unless it is nil. Its mask is not used
	// Width and Height are those of a recording's frames, in pixels. A set's frames have their own.
	Width, Height int
}

func (o MotionOptions) design() motion.Config {
	c := cmp.Or(o.Unit, motion.DefaultConfig())
	c.Search = motion.Pruned
	return c
}

func (o MotionOptions) validate() error {
	if o.Quantizer < 0 || o.Quantizer > motion.MaxQuantizer {
		return setting.Errorf("qp", "the quantizer is %d, and must be from 1 to %d, or 0 for none", o.Quantizer, motion.MaxQuantizer)
	}
	return o.design().Validate()
}

func (o MotionOptions) size() string { return fmt.Sprintf("%dx%d", o.Width, o.Height) }

func (o MotionOptions) checkSize() error {
	if o.Width == 0 && o.Height == 0 {
		return setting.Errorf("size", "a recording does not show how large its frames are; give that, as in 352x288")
	}
	_, _, err := picture.ParseSize(o.size())
	return err
}

// describe returns the settings by the names of their flags.
func (o MotionOptions) describe() map[string]string {
	c := o.design().Built()
	return map[string]string{
		"range": fmt.Sprint(c.Range), "pel": string(c.Pel), "qp": fmt.Sprint(o.Quantizer),
		"block-vectors": fmt.Sprint(c.BlockVectors), "no-phases": fmt.Sprint(c.NoPhases),
		"data-bits": fmt.Sprint(c.Words.Data), "constant-bits": fmt.Sprint(c.Words.Constant),
		"multipliers": fmt.Sprint(c.Resources.Multipliers), "memory-ports": fmt.Sprint(c.Resources.Ports),
		"pixels": fmt.Sprint(o.Pixels), "clip": fmt.Sprint(o.Clip != nil), "size": o.size(),
	}
}

// motionOptionsOf reads back those of describe's settings that decide the results.
func motionOptionsOf(settings map[string]string) (o MotionOptions, err error) {
	o.Unit = o.design()
	o.Unit.Pel = cmp.Or(motion.Pel(settings["pel"]), o.Unit.Pel)
	o.Unit.BlockVectors = settings["block-vectors"] == "true"
	o.Unit.NoPhases = settings["no-phases"] == "true"
	o.Pixels = settings["pixels"] == "true"
	if size, given := settings["size"]; given {
		o.Width, o.Height, err = picture.ParseSize(size)
	}
	numbers := map[string]*int{
		"range": &o.Unit.Range, "qp": &o.Quantizer,
		"data-bits": &o.Unit.Words.Data, "constant-bits": &o.Unit.Words.Constant,
	}
	for name, number := range numbers {
		if text, given := settings[name]; given {
			var unreadable error
			*number, unreadable = strconv.Atoi(text)
			err = errors.Join(err, unreadable)
		}
	}
	return o, err
}
