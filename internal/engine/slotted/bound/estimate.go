package bound

import "math"

// estimate returns the logarithm of the tail, and the mean unused capacity
// before the intervals that make it up.
func (p *probe) estimate() (log, unused float64) {
	model, err := p.slackModel(p.ctx)
	p.fail(err)
	s := p.survey(p.steady, p.steepest)
	if p.err != nil {
		return math.NaN(), 0
	}
	terms, twice := make([]float64, len(s.saddles)), make([]float64, len(s.saddles))
	likeliest := s.saddles[0]
	for i, at := range s.saddles {
		terms[i], twice[i] = logZero(), logZero()
		if at.beyond() > likeliest.beyond() {
			likeliest = at
		}
		if at.slop < 1 && p.err == nil {
			slack := math.Log(p.unused(model, p.leans(at), at))
			how := outline
			if s.weight(i) == 0 && at.spread < 4 { // a few whole numbers, which no outline fits
				how = atLeast
			}
			terms[i] = slack + p.expect(at, model.shape, how)
			twice[i] = slack + terms[i]
		}
	}
	log, unused = s.sum(terms), p.servers-p.work
	if finite(log) {
		unused = math.Exp(s.sum(twice) - log)
	}
	// No estimate should be below what one interval proves, or above Kingman's bound.
	likeliest.slop = 1e-3
	kingman, err := p.kingman(p.ctx, p.x)
	p.fail(err)
	return min(max(log, p.expect(likeliest, exceeding(), atLeast)), kingman), unused
}
