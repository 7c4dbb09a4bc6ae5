package protect

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/ocsim/ocsim/codec/uep"
)

// Infeasible is the error of a budget that some frames cannot meet. Its figures are the least that would do for the whole clip.
type Infeasible struct {
	Medium     Medium        `json:"channel"`
	FirstFrame int           `json:"first_infeasible_frame"`
	Frames     int           `json:"infeasible_frames"`
	Cost       float64       `json:"least_cost,omitempty"`     // at that delay; 0 if the cost given would do
	Delay      time.Duration `json:"least_delay_ns,omitempty"` // 0 if the delay given would do
}

// Error implements error.
func (e *Infeasible) Error() string {
	var least []string
	if e.Delay > 0 {
		least = append(least, "--delay "+strings.Replace(e.Delay.String(), "µ", "u", 1))
	}
	if e.Cost > 0 {
		least = append(least, fmt.Sprintf("--%s %s", e.Medium.budget(), strconv.FormatFloat(e.Cost, 'f', -1, 64)))
	}
	return fmt.Sprintf("the budget is too small for %d of the frames, from frame %d; the least that would do is %s", e.Frames, e.FirstFrame, strings.Join(least, " "))
}

// WriteText prints the error.
func (e *Infeasible) WriteText(w io.Writer) error {
	_, err := fmt.Fprintln(w, e)
	return err
}

// A shortfall sums up the plans that did not fit.
type shortfall struct {
	first, frames int
	cost, seconds float64
}

func (s *shortfall) add(p *uep.Plan) {
	if p.Feasible {
		return
	}
	if s.frames++; s.frames == 1 {
		s.first = p.Frame
	}
	s.cost, s.seconds = max(s.cost, p.Cost), max(s.seconds, p.Seconds)
}

// explain makes the error. The least cost depends on the delay, so a delay that is too short takes another pass.
func (r *run) explain(ctx context.Context, sender *uep.Sender, s shortfall) error {
	e := &Infeasible{Medium: r.Medium, FirstFrame: s.first, Frames: s.frames}
	if s.seconds <= sender.Seconds() {
		e.Cost = roundUp(s.cost)
		return e
	}
	if e.Delay = time.Duration(s.seconds*1e6) * time.Microsecond; e.Delay.Seconds() < s.seconds {
		e.Delay += time.Microsecond
	}
	c := sender.Config()
	if e.Delay <= c.Delay {
		return fmt.Errorf("frame %d takes %g s to send, beyond any delay that can be given", s.first, s.seconds)
	}
	c.Delay = e.Delay
	_, err := r.pass(ctx, c, uep.TrialConfig{}, Outputs{})
	if then, ok := errors.AsType[*Infeasible](err); ok {
		e.Cost, e.Delay = then.Cost, max(e.Delay, then.Delay)
	} else if err != nil {
		return err
	}
	return e
}

// roundUp keeps six digits, or all those of a whole number.
func roundUp(v float64) float64 {
	scale := math.Pow10(max(5-int(math.Floor(math.Log10(v))), 0))
	n := math.Floor(v * scale)
	if n/scale < v {
		n++
	}
	return n / scale
}
