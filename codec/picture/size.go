package picture

import (
	"fmt"
	"strconv"
	"strings"
)

// ParseSize reads a picture size: WxH, qcif or cif.
func ParseSize(text string) (width, height int, err error) {
	w, h, _ := strings.Cut(strings.NewReplacer("qcif", "176x144", "cif", "352x288").Replace(strings.ToLower(text)), "x")
	width, errW := strconv.Atoi(w)
	height, errH := strconv.Atoi(h)
	if errW != nil || errH != nil {
		return 0, 0, fmt.Errorf("size %q is not of the form 352x288", text)
	}
	return width, height, checkSize(width, height)
}
