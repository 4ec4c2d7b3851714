package capture

// trendPoints is the most times that a trend keeps.
const trendPoints = 512

// trend tells stamps, which grow through a file even if they are not quite in
// order, from gaps between packets, which do not.
type trend struct {
	count, rises, falls int64
	last, least         int64
	// firstFall is the first line whose time is before the one above it.
	firstFall int
	// points holds every 2^thinning-th time.
	points   []int64
	thinning uint
}

func (t *trend) add(time int64, line int) {
	switch {
	case t.count == 0:
		t.least = time
	case time > t.last:
		t.rises++
	case time < t.last:
		if t.falls++; t.falls == 1 {
			t.firstFall = line
		}
		t.least = min(t.least, time)
	}
	if t.count&(1<<t.thinning-1) == 0 {
		if len(t.points) == trendPoints {
			for i := range trendPoints / 2 {
				t.points[i] = t.points[2*i]
			}
			t.points, t.thinning = t.points[:trendPoints/2], t.thinning+1
		}
		t.points = append(t.points, time)
	}
	t.last = time
	t.count++
}

// looksLikeGaps reports whether the times are small, and go down about as
// often as up, both between neighbours and over a third of the file.
func (t *trend) looksLikeGaps() bool {
	const fewest, longestGap = 12, 1000 * second
	if t.count < fewest || t.least > longestGap || !mixed(t.rises, t.falls) {
		return false
	}
	var rises, falls int64
	for lag := len(t.points) / 3; lag <= len(t.points)/3+2; lag++ {
		for i, later := range t.points[lag:] {
			if later > t.points[i] {
				rises++
			} else if later < t.points[i] {
				falls++
			}
		}
	}
	return mixed(rises, falls)
}

// mixed reports whether each count is over a fifth of both.
func mixed(rises, falls int64) bool { return 5*min(rises, falls) > rises+falls }
