package uep

import (
	"github.com/ocsim/ocsim/codec/internal/alpha"
	"github.com/ocsim/ocsim/codec/internal/lagrange"
	"github.com/ocsim/ocsim/codec/internal/object"
	"github.com/ocsim/ocsim/codec/internal/pixel"
)

// An arrival is the set of a slice's parts that reach the receiver. It also names
// the set of guides that the slice above offers, and so indexes [lagrange.Cases].
type arrival uint8

const (
	shapeArrives arrival = 1 << iota
	textureArrives
	allArrives = shapeArrives | textureArrives
)

// oddsOf weighs the arrivals as in UEP (5), from the probability that each part arrives.
func oddsOf(shape, texture float64) lagrange.Cases {
	return lagrange.Cases{(1 - shape) * (1 - texture), shape * (1 - texture), (1 - shape) * texture, shape * texture}
}

func (a arrival) parts(p object.Parts) (kept object.Parts) {
	for place := range p {
		if a>>place&1 == 1 {
			kept[place] = p[place]
		}
	}
	return kept
}

func (a arrival) guide(g object.Guide) object.Guide {
	if a&shapeArrives == 0 {
		g.Shape = pixel.Vector{}
	}
	if a&textureArrives == 0 {
		g.Texture = pixel.Vector{}
	}
	return g
}

// outcomes are what the receiver learns of a slice under each arrival.
type outcomes [allArrives + 1]object.Slice

func parseOutcomes(l object.Layout, slice int, p object.Parts) (o outcomes) {
	for a := shapeArrives; a <= allArrives; a++ {
		if p[1] == nil && a&textureArrives != 0 {
			o[a] = o[a&shapeArrives]
		} else {
			o[a] = l.Parse(slice, a.parts(p))
		}
	}
	return o
}

// guideOdds gives the odds of the guides that a slice offers. Only an inter slice has texture vectors.
func guideOdds(l object.Layout, inter bool, quotes [2]Quote) lagrange.Cases {
	shape, texture := 1-quotes[0].Loss, 1-quotes[1].Loss
	switch {
	case l.Packetization == object.Separate && inter:
		return oddsOf(shape, texture)
	case l.Packetization == object.Separate:
		return oddsOf(shape, 0)
	case inter:
		return lagrange.Cases{0: 1 - shape, allArrives: shape}
	}
	return lagrange.Certain
}

// matters keeps what the decoder would use of a guide, so that cases that end alike compare equal.
func matters(g object.Guide, s *object.Slice, patch *object.Patch) object.Guide {
	used := shapeArrives
	if s.Outlines != nil && s.Rebuilt != object.HideModes && s.Rebuilt != object.HideVectors {
		used = 0
	}
	if patch.Lost {
		used |= textureArrives
	}
	return used.guide(g)
}

// expect returns the distortion of a slice of which the receiver knows s, under each arrival of the guides above.
func (e *estimator) expect(slice int, s *object.Slice, above []object.Guide) (d lagrange.Cases) {
	span := e.layout.Span(slice)
	var p patchwork
	for k := range span.Count {
		outline, patch := s.At(k)
		offered := matters(e.layout.Guide(slice, k, above), s, patch)
		var each lagrange.Cases
		for a := range allArrives + 1 {
			switch guide := a.guide(offered); {
			case *outline == alpha.Tile{}:
				each[a] = e.absent[span.First+k]
			case a != 0 && (guide == object.Guide{} || a != allArrives && e.layout.Packetization != object.Separate):
				each[a] = each[0] // a packet that holds both guides cannot offer just one
			case a == allArrives && e.layout.Packetization == object.Separate && guide == shapeArrives.guide(offered):
				each[a] = each[shapeArrives]
			default:
				e.follow(&p, span.First+k, outline, patch, guide)
				each[a] = e.distortion(span.First+k, &p)
			}
			d[a] += each[a]
		}
	}
	return d
}

// A fate is all that may befall a slice that was sent.
type fate struct {
	outcomes
	odds, guideOdds lagrange.Cases
}

// advance moves the recursion on by a frame, and returns that frame's expected distortion.
func (e *estimator) advance(fates []fate) (sum float64) {
	l := e.layout
	clear(e.next.cells)
	var p patchwork
	for slice := range fates {
		above := &fate{guideOdds: lagrange.Certain}
		if slice >= l.Across() {
			above = &fates[slice-l.Across()]
		}
		for k, span := 0, l.Span(slice); k < span.Count; k++ {
			x, y := l.Origin(span.First + k)
			for own, odds := range fates[slice].odds {
				s := &fates[slice].outcomes[own]
				outline, patch := s.At(k)
				offered, cases := matters(l.Guide(slice, k, above.outcomes[allArrives].Guides), s, patch), above.guideOdds
				if offered == (object.Guide{}) {
					cases = lagrange.Certain
				}
				for a, guided := range cases {
					if odds*guided > 0 {
						e.follow(&p, span.First+k, outline, patch, arrival(a).guide(offered))
						e.next.add(x, y, &p, float32(odds*guided))
						sum += odds * guided * e.distortion(span.First+k, &p)
					}
				}
			}
		}
	}
	e.next.extend()
	e.shown, e.next = e.next, e.shown
	return sum
}
