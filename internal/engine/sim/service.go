package sim

import (
	"math"

	"queued/internal/engine"
	"queued/internal/engine/classical"
)

// A job is one kind of packet. Its service is a fixed time, or the sum of
// stages exponentials that has that mean.
type job struct {
	share, time, stages float64
	class               int
}

// serviceLaw is a mixture of jobs whose shares add up to 1.
type serviceLaw struct {
	jobs []job
	pick choice
}

func newServiceLaw(jobs []job) serviceLaw {
	var law serviceLaw
	var shares []float64
	for _, j := range jobs {
		if j.share > 0 {
			law.jobs, shares = append(law.jobs, j), append(shares, j.share)
		}
	}
	law.pick = newChoice(shares)
	for i := range law.jobs {
		law.jobs[i].share /= law.pick.total()
	}
	return law
}

func serviceOf(s classical.Service) (serviceLaw, error) {
	var jobs []job
	switch s.Type {
	case classical.Deterministic:
		jobs = []job{{share: 1, time: s.Time}}
	case classical.Exponential:
		jobs = []job{{share: 1, time: s.Mean, stages: 1}}
	case classical.Erlang:
		jobs = []job{{share: 1, time: s.Mean, stages: float64(s.Stages)}}
	case classical.Hyperexponential:
		for i, mean := range s.Means {
			jobs = append(jobs, job{share: s.Probabilities[i], time: mean, stages: 1})
		}
	case classical.Discrete:
		for i, time := range s.Times {
			jobs = append(jobs, job{share: s.Probabilities[i], time: time})
		}
	default:
		return serviceLaw{}, engine.Unsupported("/service/type", "a mean and a variance do not fix a law that can be simulated; use `erlang`, `hyperexponential` or `discrete`")
	}
	return newServiceLaw(jobs), nil
}

func (s *serviceLaw) draw(r *run) (time float64, class int) {
	j := &s.jobs[s.pick.draw(r)]
	if j.stages == 0 {
		return j.time, j.class
	}
	return j.time * r.gamma(j.stages) / j.stages, j.class
}

// moments returns the mean and the mean square.
func (s *serviceLaw) moments() (mean, square float64) {
	for _, j := range s.jobs {
		mean += j.share * j.time
		square += j.share * j.time * j.time
		if j.stages > 0 {
			square += j.share * j.time * j.time / j.stages
		}
	}
	return mean, square
}

// growth is E[exp(theta S)] - 1, which is NaN or infinite past its domain.
func (j job) growth(theta float64) float64 {
	if j.stages == 0 {
		return math.Expm1(theta * j.time)
	}
	return math.Expm1(-j.stages * math.Log1p(-theta*j.time/j.stages))
}

func (s *serviceLaw) growth(theta float64) (sum float64) {
	for _, j := range s.jobs {
		sum += j.share * j.growth(theta)
	}
	return sum
}

// tilted weighs each service time S by exp(theta S).
func (s *serviceLaw) tilted(theta float64) serviceLaw {
	jobs := make([]job, len(s.jobs))
	for i, j := range s.jobs {
		j.share *= 1 + j.growth(theta)
		if j.stages > 0 {
			j.time /= 1 - theta*j.time/j.stages
		}
		jobs[i] = j
	}
	return newServiceLaw(jobs)
}
