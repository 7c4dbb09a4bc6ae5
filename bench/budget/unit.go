package budget

import (
	"cmp"
	"fmt"
)

// blameUnit puts an error that only a model can judge at the first key that brings it about.
// It sets the table's keys one by one on a fresh plan, since the model's messages do not name them.
func (s *Scenario) blameUnit(table string, setters func(*plan) map[string]setter, check func(*plan) error, p *plan) error {
	err := check(p)
	if err == nil {
		return nil
	}
	trial := new(plan)
	set, keys := setters(trial), s.keys(table)
	for _, key := range keys {
		if found := cmp.Or(set[key](s.entries[key].text()), check(trial)); found != nil && found.Error() == err.Error() {
			return s.errorAt(key, err)
		}
	}
	return fmt.Errorf("%s: %w", s.name, err)
}

func checkMotion(p *plan) error { return p.motion.options.Validate() }
func checkPath(p *plan) error   { return p.path.config.Validate() }
