package outfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// IsStdout reports whether path is [Stdout], or another name of the file or pipe that it leads to.
func IsStdout(path string) bool {
	if path == Stdout {
		return true
	}
	named, _ := os.Stat(path)
	stdout, _ := os.Stdout.Stat()
	return same(named, stdout)
}

// same is false for devices, since any number of outputs may go to the terminal or to /dev/null.
func same(a, b fs.FileInfo) bool {
	return a != nil && b != nil && a.Mode()&fs.ModeDevice == 0 && os.SameFile(a, b)
}

// isInput also counts the pictures in an input folder, which are the frames of a clip.
func isInput(name string, old fs.FileInfo, inputs []string) bool {
	if old == nil || !old.Mode().IsRegular() {
		return false
	}
	target := followLinks(name)
	var folder fs.FileInfo
	if slices.Contains([]string{".png", ".jpg", ".jpeg"}, strings.ToLower(filepath.Ext(target))) {
		dir, _ := filepath.Split(target)
		folder, _ = os.Stat(dir + ".")
	}
	return slices.ContainsFunc(inputs, func(path string) bool {
		input, _ := os.Stat(path)
		if path == "-" {
			input, _ = os.Stdin.Stat()
		}
		return same(input, old) || same(input, folder)
	})
}

// followLinks returns the name that path leads to, which need not exist. It
// leaves ".." for the system to resolve, since a folder before it may be a link.
func followLinks(path string) string {
	const maxLinks = 40
	for range maxLinks {
		next, err := os.Readlink(path)
		if err != nil {
			break
		}
		if dir, _ := filepath.Split(path); !filepath.IsAbs(next) {
			next = dir + next
		}
		path = next
	}
	return path
}
