// Package outfile writes results so that a failed or interrupted run loses
// nothing: a file is replaced only once its new content is complete.
package outfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
)

// Stdout is the path that names standard output.
const Stdout = "-"

// unfinished holds the names of the hidden files that are being written.
var unfinished sync.Map

// Abandon removes every unfinished file, for a process that has to exit without waiting for its work.
func Abandon() {
	for name := range unfinished.Range {
		os.Remove(name.(string))
	}
}

// A File is a buffered output that takes its name at Commit.
type File struct {
	name    string // as the user gave it
	target  string // what Commit replaces; empty for a stream, which is written in place
	file    *os.File
	buffer  *bufio.Writer
	settled bool
}

// Create starts an output, and refuses a path that is one of the run's inputs.
// Standard output, devices and named pipes are written in place. The caller
// defers Discard, and calls Commit on success.
func Create(path string, inputs ...string) (*File, error) {
	f := &File{name: path}
	if err := f.open(inputs); err != nil {
		return nil, f.fail(err)
	}
	f.buffer = bufio.NewWriterSize(f.file, 1<<16)
	return f, nil
}

// Write creates path, fills it by calling fill, and commits it.
func Write(path string, fill func(io.Writer) error, inputs ...string) error {
	f, err := Create(path, inputs...)
	if err != nil {
		return err
	}
	defer f.Discard()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

func (f *File) open(inputs []string) error {
	if f.name == Stdout {
		f.name, f.file = "standard output", os.Stdout
		return nil
	}
	old, err := os.Stat(f.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return f.openBeside(f.name)
	case err != nil:
		return err
	case old.IsDir():
		return errors.New("it is a folder")
	case !old.Mode().IsRegular():
		f.file, err = os.OpenFile(f.name, os.O_WRONLY, 0)
		return err
	case isInput(old, inputs):
		return errors.New("it is also an input of this run")
	}
	target, err := filepath.EvalSymlinks(f.name)
	if err != nil {
		return err
	}
	if err := f.openBeside(target); err != nil {
		return err
	}
	// Some file systems keep no modes, and the content matters more.
	_ = f.file.Chmod(old.Mode().Perm())
	return nil
}

// openBeside opens a hidden file in the target's folder, since a rename is
// atomic only within one file system.
func (f *File) openBeside(target string) (err error) {
	temporary := filepath.Join(filepath.Dir(target), fmt.Sprintf(".ocsim-%016x.part", rand.Uint64()))
	f.target = target
	unfinished.Store(temporary, true)
	f.file, err = os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	return err
}

func isInput(output fs.FileInfo, inputs []string) bool {
	for _, path := range inputs {
		input, err := os.Stat(path)
		if path == "-" {
			input, err = os.Stdin.Stat()
		}
		if err == nil && os.SameFile(input, output) {
			return true
		}
	}
	return false
}

// Write adds to the output. Its error names the file.
func (f *File) Write(p []byte) (int, error) {
	n, err := f.buffer.Write(p)
	return n, f.fail(err)
}

// Commit completes the output and gives it its name.
func (f *File) Commit() error {
	if err := f.buffer.Flush(); err != nil {
		return f.fail(err)
	}
	if f.file != os.Stdout {
		if err := f.file.Close(); err != nil {
			return f.fail(err)
		}
	}
	if f.target != "" {
		if err := os.Rename(f.file.Name(), f.target); err != nil {
			return f.fail(err)
		}
		unfinished.Delete(f.file.Name())
	}
	f.settled = true
	return nil
}

// Discard drops an output that was not committed.
func (f *File) Discard() {
	if f.settled || f.file == os.Stdout {
		return
	}
	f.settled = true
	f.file.Close()
	if f.target != "" {
		os.Remove(f.file.Name())
		unfinished.Delete(f.file.Name())
	}
}

// fail words an error with the user's name for the file, not the hidden one.
func (f *File) fail(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return fmt.Errorf("cannot write %s: %w", f.name, err)
}
