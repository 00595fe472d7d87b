package arch

import (
	"github.com/spreadsim/spreadsim/coresim"
	"github.com/spreadsim/spreadsim/memhier"
)

// customName is what results call a replacement policy or a predictor that a field Custom makes.
const customName = "custom"

func (s Spec) forResults() Spec {
	s.Machine = s.Machine.forResults()
	return s
}

// forResults returns the machine without the names that a field Custom overrides.
func (m Machine) forResults() Machine { return m.withCustomNamed(customName, customName) }

// forValidation undoes forResults, so that the machine of a result can be run again.
func (m Machine) forValidation() Machine {
	return m.withCustomNamed(memhier.DefaultL3().Policy, coresim.DefaultFrontEnd().Predictor)
}

// withCustomNamed returns the machine with these names wherever Custom is set. It copies what it changes, since the
// caller's machine has the same L3 and front end.
func (m Machine) withCustomNamed(policy, predictor string) Machine {
	caches := []*memhier.CacheConfig{&m.L1I, &m.L1D, &m.L2.CacheConfig}
	if m.L3 != nil && m.L3.Custom != nil {
		m.L3 = new(*m.L3)
		caches = append(caches, &m.L3.CacheConfig)
	}
	for _, cache := range caches {
		if cache.Custom != nil {
			cache.Policy = policy
		}
	}
	if m.FrontEnd != nil && m.FrontEnd.Custom != nil {
		m.FrontEnd = new(*m.FrontEnd)
		m.FrontEnd.Predictor = predictor
	}
	return m
}
