package service

import (
	"slices"

	"queued/internal/catalog"
	"queued/internal/engine"
	"queued/internal/request"
)

// Questions lists the questions that have a meaning on a model.
func Questions(e catalog.Entry) []request.Question {
	_, policed := e.New().(engine.Policed)
	lacks := map[request.Question]bool{
		request.Distribution: len(e.Quantities) == 0,
		request.Quantiles:    len(e.Quantities) == 0,
		request.Jitter:       !e.Jittered,
		request.Policer:      !policed,
		request.Simulate:     e.Simulator == nil,
	}
	return slices.DeleteFunc(request.ModelQuestions(), func(q request.Question) bool { return lacks[q] })
}

func modelsFor(q request.Question) []string {
	var types []string
	for _, e := range catalog.All() {
		if slices.Contains(Questions(e), q) {
			types = append(types, e.Type)
		}
	}
	return types
}

// ModelList answers /v1/models.
type ModelList struct {
	Models []ModelInfo `json:"models"`
}

// ModelInfo says what a type of model is, and what it can answer.
type ModelInfo struct {
	engine.Traits
	request.ModelDoc
	Questions []request.Question `json:"questions"`
}

// Models lists the types of model.
func (s *Service) Models() (ModelList, error) {
	var list ModelList
	for _, e := range catalog.All() {
		doc, err := s.decoder.Describe(e.Type)
		if err != nil {
			return list, err
		}
		// An empty list is written as [], not as null.
		e.Quantities = append([]engine.Quantity{}, e.Quantities...)
		e.Measures = append([]string{}, e.Measures...)
		e.Shortcuts = append([]engine.MethodName{}, e.Shortcuts...)
		list.Models = append(list.Models, ModelInfo{e.Traits, doc, Questions(e)})
	}
	return list, nil
}
