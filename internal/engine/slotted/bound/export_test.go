package bound

import "context"

// DecayRate lets the tests reach decayRate.
func DecayRate(ctx context.Context, traffic Traffic) (float64, error) {
	q, err := New(ctx, traffic)
	if err != nil {
		return 0, err
	}
	return q.decayRate(ctx)
}
