package pixel

// Pad is [Pad] on a plane.
func (p *Plane) Pad(alpha *Plane, size int) {
	Pad(p.From(0, 0), alpha.From(0, 0), p.Stride, p.Width, p.Height, size)
}

// Pad replaces the samples outside an object, where alpha is zero, as MPEG-4 does
// for a reference. Each size by size block on the boundary gets repetitive padding,
// its outer neighbours repeat its edge, and the rest turn grey.
func Pad(pix, alpha []byte, stride, width, height, size int) {
	cols, rows := (width+size-1)/size, (height+size-1)/size
	cell := func(i int) (at, w, h int) {
		x, y := i%cols*size, i/cols*size
		return y*stride + x, min(size, width-x), min(size, height-y)
	}
	occupied := make([]bool, cols*rows)
	for i := range occupied {
		at, w, h := cell(i)
		occupied[i] = padBoundary(pix[at:], alpha[at:], stride, w, h)
	}
	for i, inside := range occupied {
		at, w, h := cell(i)
		for r := 0; r < h && !inside; r++ {
			start := at + r*stride
			switch line := pix[start : start+w]; {
			case i%cols > 0 && occupied[i-1]:
				fill(line, pix[start-1])
			case i >= cols && occupied[i-cols]:
				copy(line, pix[at-stride:])
			case i%cols+1 < cols && occupied[i+1]:
				fill(line, pix[start+size])
			case i/cols+1 < rows && occupied[i+cols]:
				copy(line, pix[at+size*stride:])
			default:
				fill(line, Grey)
			}
		}
	}
}

// padBoundary fills along rows, then fills the empty rows. It reports whether
// the block holds any of the object.
func padBoundary(pix, alpha []byte, stride, width, height int) (occupied bool) {
	var filled [16]byte
	for r := range height {
		if repeat(pix[r*stride:], 1, alpha[r*stride:][:width]) {
			filled[r], occupied = 1, true
		}
	}
	for c := 0; occupied && c < width; c++ {
		repeat(pix[c:], stride, filled[:height])
	}
	return occupied
}

// repeat fills each gap of a line with its edge, or the mean of its two edges.
func repeat(line []byte, step int, known []byte) bool {
	last := -1
	for i, k := range known {
		if k == 0 {
			continue
		}
		for j := last + 1; j < i; j++ {
			line[j*step] = line[i*step]
			if last >= 0 {
				line[j*step] = byte((int(line[last*step]) + int(line[i*step]) + 1) >> 1)
			}
		}
		last = i
	}
	for j := last + 1; last >= 0 && j < len(known); j++ {
		line[j*step] = line[last*step]
	}
	return last >= 0
}
