package coresim

import "github.com/spreadsim/spreadsim/internal/base/registry"

// Parameters holds the values of a predictor's parameters, as a JSON object such as {"history": 12}.
type Parameters = registry.Parameters

var predictors = registry.New[FrontEnd, FrontEnd, Predictor]("branch predictor", "predictor")

// RegisterPredictor makes a name a value of the front end's key predictor. Call it from an init function. build is
// called once for each core that runs, with the front end, whose PredictorEntries it may follow.
//
// defaults is a struct, which may be empty. Each of its fields with a json tag is a parameter, which a file sets
// under the front end's key parameters; the tags range and doc are as in [FrontEnd]. RegisterPredictor panics if the
// name is taken, or is not lower-case letters, digits and hyphens.
func RegisterPredictor[P any](name string, defaults P, build func(FrontEnd, P) Predictor) {
	registry.Add(predictors, name, defaults, build)
}

// Registered returns the predictor in force if it is a registered one. It is for this module's own packages, and
// may change.
func (f FrontEnd) Registered() []registry.Entry {
	if entry, isRegistered := predictors.Find(f.Predictor); isRegistered && f.Custom == nil {
		return []registry.Entry{entry}
	}
	return nil
}

// NewOwnPredictor builds a valid front end's Custom or registered predictor, and returns it with the entry that
// messages name. It returns nil for a built-in predictor. It is for this module's own packages, and may change.
func NewOwnPredictor(f *FrontEnd) (Predictor, registry.Entry) {
	if f.Custom != nil {
		entry := registry.Entry{Kind: "branch predictor", Name: "custom"}
		defer registry.Blame(&entry)
		made := f.Custom()
		if made == nil {
			panic(registry.Fault{Entry: entry, Cause: "its function returned nil"})
		}
		return made, entry
	}
	entry, isRegistered := predictors.Find(f.Predictor)
	if !isRegistered {
		return nil, entry
	}
	return predictors.Build(f.Predictor, *f, f.Parameters), entry
}
