package uep

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/ocsim/ocsim/codec/internal/lagrange"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/picture"
)

// A Packet is one packet or partition, with all that was decided of it.
type Packet struct {
	Quote
	Slice      int
	Content    Content
	Mode       string // of the slice's texture: skip, inter or intra
	QP         int    // 0 when skipped
	ShapeScale int    // the shape is coded at one pixel in 1, 2 or 4
	Hiding     int    // the level, from 0 to 4
	Class      string // or code rate
	DSCP       uint8
	Data       []byte // without the header
	grade      int
}

// Content is what a packet carries.
type Content string

// The contents. A shape partition also holds the motion.
const (
	Shape   Content = "shape"
	Texture Content = "texture"
	Both    Content = "both"
)

// A Plan is one frame as it is sent. Its errors are means over the luma of the whole picture.
type Plan struct {
	Frame         int
	Packets       []Packet // slices without the object may have none
	Cost, Seconds float64
	// Feasible is false if nothing fits the budget. The plan is then the cheapest
	// within the delay, or failing that the fastest.
	Feasible    bool
	ExpectedMSE float64
	BoundMSE    float64 // the Lagrangian bound: no plan within the budget has less
	Proven      bool    // the search has shown that none has less than this one
	want        picture.Plane
}

// A Sender codes and protects one clip.
type Sender struct {
	config      Config
	header      Header
	layout      object.Layout
	limit       lagrange.Use
	codings     []coding
	protections [][2]int
	order       []int // of the slices, such that each follows the one that conceals it
	encoder     *object.Encoder
	estimator   *estimator
	frames      int
}

// NewSender returns a sender for frames of a format. The object is wherever a
// frame's mask is not 0, or all of a frame that has none.
func NewSender(f picture.Format, c Config) (*Sender, error) {
	if err := c.complete(f); err != nil {
		return nil, err
	}
	s := &Sender{config: c, codings: codings(c.Channel)}
	s.header = Header{f.Width, f.Height, f.Rate, c.SliceSize, c.Packetization, c.Scheme == Hybrid, Black}
	err := s.header.check()
	if err == nil {
		s.protections, err = c.protections()
	}
	if err != nil {
		return nil, err
	}
	s.layout, s.limit = s.header.layout(), lagrange.Use{Cost: c.Cost, Delay: c.delayLimit(f.Rate)}
	ways := len(s.protections)
	if s.layout.Hiding {
		ways *= int(object.HideAll) + 1
	}
	if n := s.layout.Slices(); n*ways > maxProtections {
		return nil, fmt.Errorf("%d slices with %d ways to protect each exceed the limit of %d in all: use longer packets", n, ways, maxProtections)
	}
	if c.Background == nil {
		s.config.Background = Black.Frame(f.Width, f.Height)
	}
	s.header.Background = MeanColour(s.config.Background, picture.Plane{})
	for column := range s.layout.Across() {
		for slice := column; slice < s.layout.Slices(); slice += s.layout.Across() {
			s.order = append(s.order, slice)
		}
	}
	s.encoder, s.estimator = object.NewEncoder(s.layout), newEstimator(s.layout, c.Correlation, s.config.Background.Y)
	return s, nil
}

// Config returns the sender's settings, with the defaults filled in but for Delay.
func (s *Sender) Config() Config { return s.config }

// Seconds returns the limit on a frame's delay. It is infinite on a channel of codes.
func (s *Sender) Seconds() float64 { return s.limit.Delay }

// Header returns what a decoder must know beforehand.
func (s *Sender) Header() Header { return s.header }

// Picture returns the last frame as a receiver that loses nothing shows it.
func (s *Sender) Picture() *picture.Frame { return show(s.encoder.Decoder, s.config.Background) }

// Send plans the next frame. After an error the sender cannot be used.
func (s *Sender) Send(ctx context.Context, f *picture.Frame) (*Plan, error) {
	if f.Y.Width != s.layout.Width || f.Y.Height != s.layout.Height {
		return nil, fmt.Errorf("frame %d is %dx%d, not %dx%d", s.frames, f.Y.Width, f.Y.Height, s.layout.Width, s.layout.Height)
	}
	p := s.load(f)
	choices, gap, err := s.decide(ctx, p)
	if err != nil {
		return nil, err
	}
	sent, fates := s.realize(p, choices)
	s.encoder.Commit(sent)
	s.frames++
	p.ExpectedMSE = s.estimator.advance(fates) / float64(len(p.want.Pix))
	p.BoundMSE = max(p.ExpectedMSE-gap/float64(len(p.want.Pix)), 0)
	return p, nil
}

func (s *Sender) load(f *picture.Frame) *Plan {
	p := &Plan{Frame: s.frames, Feasible: true, Proven: true, want: picture.NewPlane(f.Y.Width, f.Y.Height)}
	for i, v := range f.Y.Pix {
		if p.want.Pix[i] = v; f.Mask.Pix != nil && f.Mask.Pix[i] == 0 {
			p.want.Pix[i] = s.config.Background.Y.Pix[i]
		}
	}
	s.encoder.Load(f)
	s.estimator.load(p.want)
	return p
}

// decide solves UEP (6) or Hiding (7). It also returns the distance from the Lagrangian bound.
func (s *Sender) decide(ctx context.Context, p *Plan) (choices []choice, gap float64, err error) {
	choices = make([]choice, len(s.order))
	if p.Frame == 0 {
		grade := s.config.Channel.safest()
		if s.config.Class != "" {
			grade = s.protections[0][0]
		}
		for slice := range choices {
			choices[slice] = choice{coding: firstCoding, grades: [2]int{grade, grade}, omitted: s.encoder.Empty(slice)}
		}
		return choices, 0, ctx.Err()
	}
	stages := make([]lagrange.Stage, len(s.order))
	if err := parallel(ctx, len(stages), func(k int) { stages[k] = lagrange.NewStage(s.options(s.order[k])) }); err != nil {
		return nil, 0, err
	}
	solution, feasible := lagrange.Solve(stages, s.limit)
	for k, o := range solution.Options {
		choices[s.order[k]] = choiceOf(o.Label)
	}
	p.Feasible, p.Proven = feasible, solution.Proven
	return choices, solution.Distortion - solution.Bound, nil
}

// realize codes the choices, and takes the plan's figures from the bytes that result.
func (s *Sender) realize(p *Plan, choices []choice) ([]object.Parts, []fate) {
	sent, fates, quotes := make([]object.Parts, len(choices)), make([]fate, len(choices)), make([][2]Quote, len(choices))
	for slice, c := range choices {
		sent[slice] = s.code(slice, c)
		q := &quotes[slice]
		for place, data := range sent[slice] {
			if q[place] = s.quote(c.grades[place], len(data)); data != nil {
				if p.Frame == 0 {
					q[place].Loss = 0
				}
				p.Packets = append(p.Packets, s.packet(slice, place, c, q[place], data))
			}
		}
		fates[slice] = fate{parseOutcomes(s.layout, slice, sent[slice]), oddsOf(1-q[0].Loss, 1-q[1].Loss), guideOdds(s.layout, c.mode == object.Inter, *q)}
	}
	for _, slice := range s.order { // the solver's order, since a sum of floats depends on it
		p.Cost += quotes[slice][0].Cost + quotes[slice][1].Cost
		p.Seconds += quotes[slice][0].Seconds + quotes[slice][1].Seconds
	}
	return sent, fates
}

func (s *Sender) code(slice int, c choice) object.Parts {
	if c.omitted {
		return object.Parts{}
	}
	texture := s.encoder.Texture(slice, c.mode, c.qp)
	if s.layout.Hiding {
		texture, _ = s.encoder.Hide(texture, c.hiding)
	}
	return texture.With(s.encoder.Shape(slice, c.reduction))
}

func (s *Sender) packet(slice, place int, c choice, q Quote, data []byte) Packet {
	g := s.config.Channel.grades[c.grades[place]]
	p := Packet{
		Quote: q, Slice: slice, Content: [...]Content{Shape, Texture}[place],
		Mode: [...]string{object.Skip: "skip", object.Inter: "inter", object.Intra: "intra"}[c.mode], QP: c.qp,
		ShapeScale: 1 << c.reduction, Hiding: int(c.hiding), Class: g.name, DSCP: g.dscp, Data: data, grade: c.grades[place],
	}
	if s.layout.Packetization == object.Combined {
		p.Content = Both
	}
	if c.mode == object.Skip {
		p.QP = 0
	}
	return p
}

// parallel calls work for each number below n, on all cores.
func parallel(ctx context.Context, n int, work func(int)) error {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < n && ctx.Err() == nil; i++ {
		group.Go(func() error {
			work(i)
			return nil
		})
	}
	group.Wait()
	return ctx.Err()
}
