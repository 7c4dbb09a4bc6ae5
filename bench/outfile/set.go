package outfile

import (
	"errors"
	"io"
)

// A Set is the outputs of one run. The caller defers Discard, and calls Commit on success.
type Set struct {
	inputs  []string
	files   []*output
	folders []string // that the set made, the innermost first
}

// NewSet returns an empty set, which will replace none of the inputs.
func NewSet(inputs ...string) *Set { return &Set{inputs: inputs} }

// Folder makes a folder if there is none. Discard removes it again. An empty path means that none is wanted.
func (s *Set) Folder(path string) error {
	switch path {
	case "":
		return nil
	case Stdout:
		return errors.New("cannot write a folder to standard output")
	}
	made, err := unfinished.makeFolder(path)
	s.folders = append(made, s.folders...)
	return cannotWrite(path, err)
}

// Create starts an output. An empty path means that none is wanted, and gives a nil writer.
func (s *Set) Create(path string) (io.Writer, error) {
	if path == "" {
		return nil, nil
	}
	f, err := create(path, s.inputs...)
	if err != nil {
		return nil, err
	}
	s.files = append(s.files, f)
	return f, nil
}

// Write creates an output and fills it, unless the path is empty.
func (s *Set) Write(path string, fill func(io.Writer) error) error {
	w, err := s.Create(path)
	if w == nil {
		return err
	}
	if err := fill(w); err != nil {
		return err
	}
	return w.(*output).complete()
}

// Commit completes every output, and only then gives them their names.
func (s *Set) Commit() error {
	for _, f := range s.files {
		if err := f.complete(); err != nil {
			return err
		}
	}
	if err := unfinished.commit(s.files...); err != nil {
		return err
	}
	s.clear()
	return nil
}

// Discard drops the outputs, unless they were committed.
func (s *Set) Discard() {
	for _, f := range s.files {
		f.Discard()
	}
	removeEmpty(s.folders)
	s.clear()
}

func (s *Set) clear() {
	unfinished.forgetFolders(s.folders)
	s.files, s.folders = nil, nil
}
