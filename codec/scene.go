package codec

import (
	"fmt"
	"slices"

	"github.com/ocsim/ocsim/codec/internal/pixel"
	"github.com/ocsim/ocsim/codec/internal/syntax"
	"github.com/ocsim/ocsim/codec/motion"
	"github.com/ocsim/ocsim/codec/picture"
)

const (
	maxLayers      = 64
	maxMacroblocks = 1 << 16 // over all layers
)

// A scene is the layers of a stream.
type scene struct {
	format picture.Format
	header syntax.Layer
	loop   Loop
	unit   *motion.Unit // made when first needed
	layers []*layer
}

// layer returns the layer of a label, which starts out grey and empty.
func (s *scene) layer(label uint8) (*layer, error) {
	if i := slices.IndexFunc(s.layers, func(l *layer) bool { return l.label == label }); i >= 0 {
		return s.layers[i], nil
	}
	if len(s.layers) > 0 {
		if most := min(maxLayers, maxMacroblocks/len(s.layers[0].Macroblocks)); len(s.layers) >= most {
			return nil, fmt.Errorf("too many objects: at this picture size the limit is %d, the background included", most)
		}
	}
	l := &layer{Picture: syntax.NewPicture(&s.header), label: label}
	l.current, l.reference = newPlanes(l.Picture, pixel.Grey), newPlanes(l.Picture, pixel.Grey)
	if label != 0 {
		l.outline = newOutline(l.Picture)
	}
	if s.loop == DCTLoop {
		if err := s.needUnit(); err != nil {
			return nil, err
		}
		l.spectra = newSpectra(s.unit, s.format)
	}
	s.layers = append(s.layers, l)
	return l, nil
}

func (s *scene) needUnit() (err error) {
	if s.unit == nil {
		s.unit, err = motion.New(motion.DefaultConfig())
	}
	return err
}

func greyFrame(f picture.Format) *picture.Frame {
	frame := picture.NewFrame(f.Width, f.Height)
	for _, p := range frame.Planes() {
		p.Fill(pixel.Grey)
	}
	return frame
}

// compose paints the current pictures of layers, in order, over grey.
func (s *scene) compose(layers []*layer) *picture.Frame {
	var f *picture.Frame
	if len(layers) > 0 && layers[0].outline == nil {
		f = picture.NewFrame(s.format.Width, s.format.Height)
	} else {
		f = greyFrame(s.format)
	}
	if s.format.Masked {
		f.Mask = picture.NewPlane(s.format.Width, s.format.Height)
	}
	for _, l := range layers {
		if l.outline == nil {
			l.current.store(f)
			continue
		}
		for c, dst := range f.Planes() {
			for y := range dst.Height {
				row, src := dst.Row(y), l.current[c].Row(y)
				for x, inside := range l.outline.alpha[c].Row(y)[:dst.Width] {
					if inside != 0 {
						if row[x] = src[x]; c == 0 {
							f.Mask.Row(y)[x] = l.label
						}
					}
				}
			}
		}
	}
	return f
}
