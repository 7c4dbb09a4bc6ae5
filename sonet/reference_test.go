package sonet

import "github.com/ocsim/ocsim/scrambler"

// referenceFrames builds unscrambled frames an octet at a time, from the rules
// alone. Moves holds the move of each frame that has one.
func referenceFrames(c Config, moves map[int]Move, count int, payload []byte) (frames [][]byte) {
	n := int(c.Rate)
	pointer, b1, b2, b3, running := c.Pointer, byte(0), make([]byte, n), byte(0), byte(0)
	// In frame 0, three rows of envelope come before offset 0.
	inSPE, untilJ1 := (2*783-3*87-pointer)%783*n, -1
	for f := range count {
		move, word := moves[f], 0x6000|pointer
		switch move.Kind {
		case Increment:
			word, pointer = word^0x2AA, (pointer+1)%783
		case Decrement:
			word, pointer = word^0x155, (pointer+782)%783
		case NewData:
			word, pointer = 0x9000|move.Value, move.Value
		}
		frame := make([]byte, 810*n)
		for i := range frame {
			row, unit, sts := i/(90*n), i%(90*n)/n, i%n
			if row == 3 && unit == 3 && sts == 0 && move.Kind == NewData {
				untilJ1 = pointer * n
			}
			switch {
			case row == 0 && unit < 3:
				frame[i] = []byte{0xF6, 0x28, byte(sts + 1)}[unit]
			case row == 1 && unit == 0 && sts == 0:
				frame[i] = b1
			case row == 4 && unit == 0:
				frame[i] = b2[sts]
			case row == 3 && unit < 2:
				if frame[i] = []byte{0x93, 0xFF}[unit]; sts == 0 {
					frame[i] = byte(word >> (8 - 8*unit))
				}
				if c.SDH && unit == 0 {
					frame[i] |= 0x08
				}
			case row == 3 && unit == 3 && move.Kind == Increment:
			case unit >= 3 || row == 3 && move.Kind == Decrement:
				if untilJ1 == 0 {
					inSPE = 0
				}
				switch untilJ1--; {
				case inSPE == 0:
					b3, running = running, 0
				case inSPE == 87*n:
					frame[i] = b3
				case inSPE == 2*87*n:
					frame[i] = c.Label
				case inSPE%(87*n) >= n/3:
					frame[i], payload = payload[0], payload[1:]
				}
				running ^= frame[i]
				inSPE = (inSPE + 1) % (783 * n)
			}
		}
		b1, b2 = 0, make([]byte, n)
		for i, octet := range scrambled(c.Rate, frame) {
			b1 ^= octet
			if i/(90*n) >= 3 || i%(90*n) >= 3*n {
				b2[i%n] ^= frame[i]
			}
		}
		frames = append(frames, frame)
	}
	return frames
}

func scrambled(r Rate, frames ...[]byte) (line []byte) {
	for _, frame := range frames {
		line = append(line, frame...)
		scrambler.Frame(line[len(line)-len(frame)+3*int(r):])
	}
	return line
}
