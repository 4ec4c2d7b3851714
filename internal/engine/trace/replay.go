package trace

import (
	"context"

	"queued/internal/engine/trace/tape"
)

// queue is a first-come first-served link without loss.
type queue struct {
	rate float64
	// start is when the busy period began, and sent its bytes so far. Working
	// from these whole numbers, and not from the last backlog, keeps rounding
	// from adding up.
	start, sent int64
	// most is the largest backlog, the arriving packet included.
	most float64
}

// found appends the backlog in bytes that each packet finds.
func (q *queue) found(backlogs []float64, batch []tape.Packet) []float64 {
	const bitNanoseconds = 8e9 // in a byte second
	start, sent, most := q.start, q.sent, q.most
	for _, p := range batch {
		backlog := float64(sent) - float64(p.Time-start)*q.rate/bitNanoseconds
		if backlog <= 0 {
			start, sent, backlog = p.Time, 0, 0
		}
		sent += int64(p.Size)
		if after := backlog + float64(p.Size); after > most {
			most = after
		}
		backlogs = append(backlogs, backlog)
	}
	q.start, q.sent, q.most = start, sent, most
	return backlogs
}

// replay sends the trace through a link of one rate.
func replay(ctx context.Context, rec *recording, rate float64) (Replay, error) {
	var q queue
	var backlogs []float64
	play := func(f func([]float64)) error {
		q = queue{rate: rate, start: rec.first}
		return rec.tape.Play(ctx, func(batch []tape.Packet) {
			backlogs = q.found(backlogs[:0], batch)
			f(backlogs)
		})
	}
	// A tail of 1/n needs n packets. The last rank is that of the longest wait.
	var result Replay
	var ranks []int64
	for n := int64(2); n == 2 || n <= rec.packets; n = max(10, n/10*100) {
		result.WaitingTime = append(result.WaitingTime, Quantile{Tail: 1 / float64(n)})
		ranks = append(ranks, rec.packets/n)
	}
	values, sum, err := rankFromTop(rec.packets, append(ranks, 0), play)
	if err != nil {
		return Replay{}, err
	}
	wait := func(backlog float64) float64 { return 8 * backlog / rate }
	for i := range result.WaitingTime {
		result.WaitingTime[i].X = wait(values[i])
	}
	result.Rate, result.MaxBacklog = rate, q.most
	result.MeanWaitingTime, result.MaxWaitingTime = wait(sum/float64(rec.packets)), wait(values[len(ranks)])
	if rec.duration() > 0 {
		result.Load = new(rec.meanRate() / rate)
	}
	return result, nil
}
