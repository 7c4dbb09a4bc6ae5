package pixel

// Pad replaces the samples outside an object, where alpha is zero, so that they
// predict well. Each size by size block on the boundary gets repetitive padding,
// its outer neighbours repeat its edge, and the rest turn grey.
func (p *Plane) Pad(alpha *Plane, size int) {
	cols, rows := p.Width/size, p.Height/size
	occupied := make([]bool, cols*rows)
	for i := range occupied {
		occupied[i] = p.padBoundary(alpha, i%cols*size, i/cols*size, size)
	}
	for i, inside := range occupied {
		if inside {
			continue
		}
		col, row := i%cols, i/cols
		x, y := col*size, row*size
		for r := range size {
			line := p.From(x, y+r)[:size]
			switch {
			case col > 0 && occupied[i-1]:
				fill(line, p.From(x-1, y+r)[0])
			case row > 0 && occupied[i-cols]:
				copy(line, p.From(x, y-1))
			case col+1 < cols && occupied[i+1]:
				fill(line, p.From(x+size, y+r)[0])
			case row+1 < rows && occupied[i+cols]:
				copy(line, p.From(x, y+size))
			default:
				fill(line, Grey)
			}
		}
	}
}

// padBoundary fills along rows, then fills the empty rows. It reports whether
// the block holds any of the object.
func (p *Plane) padBoundary(alpha *Plane, x, y, size int) (occupied bool) {
	var filled [16]byte
	for r := range size {
		if repeat(p.From(x, y+r), 1, alpha.From(x, y+r)[:size]) {
			filled[r], occupied = 1, true
		}
	}
	for c := 0; occupied && c < size; c++ {
		repeat(p.From(x+c, y), p.Stride, filled[:size])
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
