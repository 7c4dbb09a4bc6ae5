package uep

import (
	"slices"

	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/lagrange"
	"github.com/ocsim/ocsim/codec/internal/object"
)

// A coding is a way to code a slice's texture.
type coding struct {
	mode object.Mode
	qp   int
}

var firstCoding = coding{object.Intra, 6}

// codings returns the modes and quantizers of the channel's paper, and a skipped slice.
func codings(c Channel) []coding {
	list, inter := []coding{{object.Skip, 1}}, []int{3, 5, 7, 11, 15, 19, 25}
	if c.coded {
		inter = []int{1, 3, 7, 11, 15, 19, 25, 31}
	}
	for _, qp := range inter {
		list = append(list, coding{object.Inter, qp})
	}
	for _, qp := range []int{2, 4, 6, 8, 10, 14, 18, 24, 30} {
		list = append(list, coding{object.Intra, qp})
	}
	return list
}

// A choice is all that is decided of a slice: the u of both papers.
type choice struct {
	coding
	reduction int
	hiding    object.Level
	grades    [2]int
	omitted   bool // nothing is sent, which only a slice without the object may do
}

// label packs a choice into an option's label.
func (c choice) label() int {
	return ((((int(c.mode)<<5|c.qp)<<2|c.reduction)<<3|int(c.hiding))<<8|c.grades[0])<<8 | c.grades[1]
}

// omittedLabel has the quantizer 0, which no other has.
const omittedLabel = 0

func choiceOf(label int) choice {
	c := coding{object.Mode(label >> 26), label >> 21 & 31}
	return choice{c, label >> 19 & 3, object.Level(label >> 16 & 7), [2]int{label >> 8 & 255, label & 255}, label == omittedLabel}
}

// quote prices a part of some bytes. One of none is not sent.
func (s *Sender) quote(grade, bytes int) Quote {
	if bytes == 0 {
		return unsent
	}
	return s.config.Channel.grades[grade].quote(bytes + s.config.HeaderBytes)
}

// guides returns what a slice offers the one below when it is inter coded and arrives.
func (s *Sender) guides(slice int) []object.Guide {
	if slice < 0 || s.encoder.Empty(slice) {
		return nil
	}
	parts := s.encoder.Texture(slice, object.Inter, 31).With(s.encoder.Shape(slice, alpha.MaxReduction))
	return s.layout.Parse(slice, parts).Guides
}

// A menu lists the options of one slice.
type menu struct {
	*Sender
	slice   int
	above   []object.Guide
	guiding bool // the slice below may be concealed from this one
	shapes  []object.Shape
	lost    lagrange.Cases
	options []lagrange.Option
}

// options prices every choice for a slice.
func (s *Sender) options(slice int) []lagrange.Option {
	m := &menu{Sender: s, slice: slice, above: s.guides(slice - s.layout.Across())}
	m.lost = m.expect(object.Slice{})
	codings := s.codings
	if s.encoder.Empty(slice) {
		codings = codings[:1]
		m.options = append(m.options, lagrange.Option{Distortion: m.lost, Odds: lagrange.Certain, Label: omittedLabel})
	} else {
		m.guiding = slice+s.layout.Across() < s.layout.Slices()
	}
	for reduction := range alpha.MaxReduction + 1 {
		if m.shapes = append(m.shapes, s.encoder.Shape(slice, reduction)); m.shapes[0].Data == nil {
			break // no block is on the boundary
		}
	}
	var shapeOnly []lagrange.Cases
	for i, c := range codings {
		texture := s.encoder.Texture(slice, c.mode, c.qp)
		if i == 0 || c.mode != codings[i-1].mode { // the quantizer does not reach the first part
			shapeOnly = m.withoutTexture(texture)
		}
		if !s.layout.Hiding {
			m.add(choice{coding: c}, texture, shapeOnly)
			continue
		}
		for level := range object.HideAll + 1 {
			if hidden, ok := s.encoder.Hide(texture, level); ok {
				m.add(choice{coding: c, hiding: level}, hidden, shapeOnly)
			}
		}
	}
	return m.options
}

func (m *menu) expect(known object.Slice) lagrange.Cases {
	return m.estimator.expect(m.slice, &known, m.above)
}

// withoutTexture returns the distortion with each shape when the second part is lost.
func (m *menu) withoutTexture(t *object.Texture) []lagrange.Cases {
	list := make([]lagrange.Cases, len(m.shapes))
	if m.layout.Packetization == object.Combined {
		return list
	}
	patches := m.layout.Parse(m.slice, shapeArrives.parts(t.With(m.shapes[len(m.shapes)-1]))).Patches
	for i, shape := range m.shapes {
		list[i] = m.expect(object.Slice{Outlines: shape.Outlines, Patches: patches})
	}
	return list
}

// add lists a texture with every shape and protection.
func (m *menu) add(c choice, t *object.Texture, shapeOnly []lagrange.Cases) {
	each := [allArrives + 1]lagrange.Cases{0: m.lost, textureArrives: m.lost}
	if t.Parts[1] != nil && (m.layout.Packetization == object.Separate || c.hiding != object.HideNothing) {
		each[textureArrives] = m.expect(m.layout.Parse(m.slice, textureArrives.parts(t.Parts)))
	}
	patches := t.Patches()
	quotes := [2][]Quote{m.quotes(nil, 0), m.quotes(nil, len(t.Parts[1]))}
	m.options = slices.Grow(m.options, len(m.shapes)*len(m.protections))
	for reduction, shape := range m.shapes {
		each[shapeArrives], each[allArrives] = shapeOnly[reduction], m.expect(object.Slice{Outlines: shape.Outlines, Patches: patches})
		if m.layout.Packetization == object.Combined {
			each[shapeArrives] = each[allArrives]
		}
		c.reduction, quotes[0] = reduction, m.quotes(quotes[0][:0], len(t.Parts[0])+len(shape.Data))
		for _, c.grades = range m.protections {
			first, second := quotes[0][c.grades[0]], quotes[1][c.grades[1]]
			o := lagrange.Option{Use: lagrange.Use{Cost: first.Cost + second.Cost, Delay: first.Seconds + second.Seconds}, Odds: lagrange.Certain, Label: c.label()}
			for a, odds := range oddsOf(1-first.Loss, 1-second.Loss) {
				for guides, d := range &each[a] {
					o.Distortion[guides] += odds * d
				}
			}
			if m.guiding {
				o.Odds = guideOdds(m.layout, c.mode == object.Inter, [2]Quote{first, second})
			}
			m.options = append(m.options, o)
		}
	}
}

func (m *menu) quotes(dst []Quote, bytes int) []Quote {
	for grade := range m.config.Channel.grades {
		dst = append(dst, m.quote(grade, bytes))
	}
	return dst
}
