// Package scoreflags has the flags of a scoreboard, which the command and the library for simulators share.
package scoreflags

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
	"github.com/ocsim/ocsim/internal/motionflags"
	"github.com/ocsim/ocsim/sonet/adapter"
	"github.com/ocsim/ocsim/vectors"
)

// Flags holds what the flags set.
type Flags struct {
	Signals vectors.Signals
	Window  bool

	options  vectors.Options
	set      *pflag.FlagSet
	settings []string // those that only some blocks have
}

// Add declares the flags.
func Add(set *pflag.FlagSet) *Flags {
	f := &Flags{Signals: vectors.Signals{}, options: vectors.DefaultOptions(), set: set}
	for _, b := range vectors.Blocks() {
		f.settings = append(f.settings, b.ScoreSettings()...)
	}
	o := &f.options
	set.BoolVar(&f.Window, "window", false, "the recording starts and stops in mid-stream")
	AddSignals(set, "signal", f.Signals, "name a recorded signal, as in in.data=rx_word, out.valid=!empty or out.last=none")
	set.IntVar(&o.Width, "width", 0, "bits of data a transfer: `8|16|32|64|128`")
	set.StringVar((*string)(&o.Bus), "bus", string(o.Bus), "the signals of the ports that carry packets: `axis|posphy`")
	set.Uint64Var((*uint64)(&o.State), "state", 0, "the x^43+1 register after reset, as a `NUMBER` such as 0x7ffffffffff")
	set.IntVar(&o.Tolerance, "tolerance", 0, "let a value be off by `N` units of its last place")
	set.BoolVar(&o.RefuseGiants, "refuse-giants", false, "fail a receiver that gives a packet above --max-packet as good")
	set.IntVar(&o.Lock, "lock", 10, "a deframer must give the payload after so many SONET `FRAMES`")
	set.Func("size", "the motion unit's frames are `WxH`, qcif or cif", func(size string) (err error) {
		o.Motion.Width, o.Motion.Height, err = picture.ParseSize(size)
		return err
	})
	set.BoolVar(&o.Motion.Pixels, "pixels", false, "the motion unit takes pixels, and does their DCT too")
	o.Motion.Unit = motion.DefaultConfig()
	motionflags.Add(set, &o.Motion.Unit, &o.Motion.Quantizer)
	for _, s := range adapter.Settings() {
		switch {
		case !slices.Contains(f.settings, s.Name) || set.Lookup(s.Name) != nil:
		case s.Switch:
			set.Bool(s.Name, false, s.Help)
		default:
			set.String(s.Name, s.Default, s.Help)
		}
	}
	return f
}

// Resolve returns a block and its options, once the flags are parsed.
func (f *Flags) Resolve(name string, warn func(string)) (vectors.Block, vectors.Options, error) {
	o := f.options
	block, err := vectors.Find(name)
	if err != nil {
		return block, o, err
	}
	link := map[string]string{}
	for _, setting := range f.settings {
		if !f.set.Changed(setting) {
			continue
		}
		if !slices.Contains(block.ScoreSettings(), setting) {
			return block, o, fmt.Errorf("%s has no use for --%s; `ocsim vectors list` shows each block's flags", block.Name, setting)
		}
		if _, err := adapter.FindSetting(setting); err == nil && setting != "width" {
			link[setting] = f.set.Lookup(setting).Value.String()
		}
	}
	if strings.HasPrefix(block.Name, "atm-") {
		link["payload"] = "atm"
	}
	var warnings []*adapter.SettingError
	o.Link, warnings, err = o.Link.With(link)
	for _, warning := range warnings {
		warn("--" + warning.Error()) // which starts with the setting's name
	}
	return block, o, err
}

// AddSignals declares a flag that names one signal each time, or several with commas between them.
func AddSignals(set *pflag.FlagSet, name string, signals vectors.Signals, help string) {
	set.Func(name, help+"; `JOB=NAME` may be repeated", func(list string) error {
		for item := range strings.SplitSeq(list, ",") {
			job, signal, _ := strings.Cut(item, "=")
			if signal == "" {
				return fmt.Errorf("%q is not a job and a name, such as out.data=tx_word", item)
			}
			signals[job] = signal
		}
		return nil
	})
}
