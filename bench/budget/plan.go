package budget

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/ocsim/ocsim/bench/capture"
	"github.com/ocsim/ocsim/bench/replay"
	"github.com/ocsim/ocsim/bench/traffic"
	"github.com/ocsim/ocsim/bench/units"
)

const defaultPackets = 100_000

// A plan is a scenario at one point of its sweep, ready to run.
type plan struct {
	name   string
	seed   uint64
	link   replay.Options
	motion *motionPlan // instead of a link
	path   *pathPlan   // around the link
	limits []limit

	progress func(done, total int64) // optional

	losslessSizes []int
	smallestQueue bool
}

// A setter parses the value of one key into a plan.
type setter func(text string) error

var percentileKey = regexp.MustCompile(`^budget\.max_latency_p(\d{1,2}(?:[._]\d+)?)$`)

// compile makes the plan in which the given entries replace the scenario's own.
func (s *Scenario) compile(swept map[string]entry) (*plan, error) {
	point := *s
	point.entries = maps.Clone(s.entries)
	maps.DeleteFunc(point.entries, func(key string, _ entry) bool { return strings.HasPrefix(key, sweepTable) })
	maps.Copy(point.entries, swept)

	p := &plan{name: s.name, seed: s.Seed}
	settings := map[string]string{}
	var setters map[string]setter
	switch {
	case len(point.keys("motion.")) > 0:
		setters = point.motionSetters(p)
	case len(point.keys("path.")) > 0:
		setters = withLink(point.pathSetters(p), settings)
	default:
		setters = withLink(point.trafficSetters(p), settings)
	}
	setters["version"] = func(string) error { return nil }
	setters["seed"] = whole(&p.seed, units.Count)
	for _, key := range point.keys("") {
		if match := percentileKey.FindStringSubmatch(key); match != nil && p.motion == nil && p.path == nil {
			percent, _ := strconv.ParseFloat(strings.Replace(match[1], "_", ".", 1), 64)
			setters[key] = p.limit(key, units.Seconds, func(r *Result) (float64, bool) { return r.latencyPercentile(percent) })
		}
		set, known := setters[key]
		if !known {
			return nil, point.errorAt(key, unknown(key, append(slices.Collect(maps.Keys(setters)), "budget.max_latency_p99")))
		}
		if err := set(point.entries[key].text()); err != nil {
			return nil, point.errorAt(key, err)
		}
	}
	if len(p.limits) == 0 {
		last := 1
		for _, e := range s.entries {
			last = max(last, e.line)
		}
		return nil, fmt.Errorf(`%s:%d: the scenario has no budget; add a [budget] table with a limit such as max_latency = "5 us"`, s.name, last)
	}
	if p.motion != nil {
		return p, point.blameUnit("motion.", point.motionSetters, checkMotion, p)
	}
	if p.path != nil {
		if err := point.blameUnit("path.", point.pathSetters, checkPath, p); err != nil {
			return nil, err
		}
	}
	return p, point.finishLink(p, settings)
}

func (s *Scenario) trafficSetters(p *plan) map[string]setter {
	p.link = replay.Options{Loop: 1, Generate: traffic.Spec{Sizes: traffic.IMIX(), Packets: defaultPackets}}
	o := &p.link
	setters := map[string]setter{
		"traffic.capture":  func(text string) error { o.Input = s.path(text); return nil },
		"traffic.size":     sizes(&o.Generate.Sizes),
		"traffic.packets":  whole(&o.Generate.Packets, units.Count),
		"traffic.loop":     whole(&o.Loop, units.Count),
		"traffic.pace":     func(text string) error { o.Pace = text; return nil },
		"traffic.content":  either(&o.Generate.Hostile, "random", "7e"),
		"traffic.arrivals": either(&o.Poisson, "steady", "poisson"),
		"traffic.on":       duration(&o.On),
		"traffic.off":      duration(&o.Off),

		"search.lossless_sizes": sizes(&p.losslessSizes),
		"search.smallest_queue": either(&p.smallestQueue, "false", "true"),
	}
	p.addLinkLimits(setters)
	return setters
}

// withLink adds the keys of [link], which collect in settings.
func withLink(setters map[string]setter, settings map[string]string) map[string]setter {
	for _, setting := range replay.Settings() {
		setters["link."+normalKey(setting.Name)] = func(text string) error { settings[setting.Name] = text; return nil }
	}
	return setters
}

// finishLink checks what only several keys together can get wrong.
func (s *Scenario) finishLink(p *plan, settings map[string]string) (err error) {
	o := &p.link
	if o.Link, err = replay.Configure(settings); err != nil {
		return s.blame("link.", err)
	}
	if o.Link.Seed = p.seed; p.path != nil {
		p.path.config.Link, p.path.config.Seed = o.Link, p.seed
		return nil
	}
	for _, key := range []string{"traffic.size", "traffic.packets", "traffic.content"} {
		if _, given := s.entries[key]; given && o.Input != "" {
			return s.errorAt(key, errors.New("it is for generated traffic, and cannot go with capture"))
		}
	}
	if o.Pace == "" {
		if o.Pace = "capture"; o.Input == "" {
			o.Pace = "line"
		}
	}
	if err := o.Validate(); err != nil {
		return s.blame("traffic.", err)
	}
	switch {
	case len(p.losslessSizes) > 0 && o.Link.Payload.Queue == 0:
		return s.errorAt("search.lossless_sizes", errors.New(`a queue without end loses nothing at any load; set one under [link], such as queue = "64 KiB"`))
	case p.smallestQueue && strings.EqualFold(o.Pace, "line"):
		return s.errorAt("search.smallest_queue", errors.New(`back-to-back packets never queue; set a load under [traffic], such as pace = "80%"`))
	}
	return nil
}

// blame puts an error at the key of a table that its message names first.
func (s *Scenario) blame(table string, err error) error {
	keys := s.keys(table)
	for word := range strings.FieldsSeq(err.Error()) {
		if key := table + normalKey(strings.Trim(word, ":,")); slices.Contains(keys, key) {
			return s.errorAt(key, err)
		}
	}
	if len(keys) == 0 {
		return fmt.Errorf("%s: %w", s.name, err)
	}
	return fmt.Errorf("%s:%d: %w", s.name, s.entries[keys[0]].line, err)
}

func whole[T ~int | ~int64 | ~uint64](field *T, kind units.Kind) setter {
	return func(text string) error {
		value, err := units.Parse(text, kind)
		if err == nil && math.Abs(value-math.Round(value)) > 1e-6 {
			return fmt.Errorf("%q is not a whole number", text)
		}
		*field = T(math.Round(value))
		return err
	}
}

func quantity(field *float64, kind units.Kind) setter {
	return func(text string) (err error) {
		*field, err = units.Parse(text, kind)
		return err
	}
}

func duration(field *time.Duration) setter {
	return func(text string) error {
		seconds, err := units.Parse(text, units.Seconds)
		*field = time.Duration(math.Round(min(seconds, capture.MaxSpan.Seconds()) * 1e9))
		return err
	}
}

func either(field *bool, off, on string) setter {
	return func(text string) error {
		if *field = strings.EqualFold(text, on); !*field && !strings.EqualFold(text, off) {
			return fmt.Errorf("%q must be %s or %s", text, off, on)
		}
		return nil
	}
}

func sizes(field *[]int) setter {
	return func(text string) error {
		if *field = nil; strings.EqualFold(text, "imix") {
			*field = traffic.IMIX()
			return nil
		}
		for item := range strings.SplitSeq(text, ",") {
			var size int
			if err := whole(&size, units.Bytes)(item); err != nil || size < traffic.MinSize || size > traffic.MaxSize {
				return fmt.Errorf(`%q must be "imix", or sizes of %d to %d bytes`, item, traffic.MinSize, traffic.MaxSize)
			}
			*field = append(*field, size)
		}
		return nil
	}
}
