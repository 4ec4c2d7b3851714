package sim

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"queued/internal/engine"
	"queued/internal/engine/fluid"
)

const (
	// pathPoints is the size of the grid of a path, and coarsening the step of the
	// subgrid that shows the grid's bias.
	pathPoints, coarsening = 257, 4
	// pathSamples is how many of a query's samples one path counts for.
	pathSamples = 64
)

// FBM simulates a buffer fed by fractional Brownian motion. At H = 1/2 it is
// the Brownian fluid queue; otherwise 64 samples make one independent path.
func FBM(m *fluid.FBM, sel engine.Selector) (Process, error) {
	if err := check(m, engine.Outline{Quantities: flowing()}, sel); err != nil {
		return Process{}, err
	}
	return gaussianQueue(m.ServiceRate-m.MeanRate, m.VarianceCoefficient*m.MeanRate, m.Hurst).flowed(sel.Quantity, m.ServiceRate), nil
}

// gaussianQueue is the highest point of sqrt(variance) Z(t) - spare t, where Z
// is standard fractional Brownian motion.
//
// By self-similarity that has the law of (M sqrt(variance) H^H (1-H)^(1-H) /
// spare^H)^(1/(1-H)), where M is the highest point of Z(s) / (1 - H + H s). M is
// nearly always reached around s = 1, so one grid serves every level.
func gaussianQueue(spare, variance, hurst float64) Process {
	if variance == 0 {
		return constant()
	}
	if hurst == 0.5 {
		q := &fluidQueue{serviceRate: spare}
		q.add(fluidClass{chain{[][]float64{{0}}, []float64{1}}, []float64{0}, []float64{variance}, 1}, false)
		return q.process()
	}
	logUnit := math.Log(variance)/2 + hurst*math.Log(hurst/spare) + (1-hurst)*math.Log1p(-hurst)
	factor := pathFactor(hurst)
	// What a grid misses of the highest point goes as its spacing to the power H.
	extrapolation := 1 / (math.Pow(coarsening, hurst) - 1)
	return Process{
		pace:    pace{samples: pathSamples, yield: 1, cost: engine.Cost{Seconds: 15e-6, Bytes: 1 << 20}},
		gridded: true,
		notes:   []string{gridNote},
		start: func(r *run) func() {
			noise := make([]float64, pathPoints)
			return func() {
				var fine, coarse float64
				for i, row := range factor {
					noise[i] = r.NormFloat64()
					z := floats.Dot(row, noise[:i+1])
					if fine = max(fine, z); i%coarsening == 0 {
						coarse = max(coarse, z)
					}
				}
				highest := fine + r.correction*extrapolation*(fine-coarse)
				// The workload is never quite 0, even where the grid saw nothing.
				r.observe(max(math.Exp((math.Log(highest)+logUnit)/(1-hurst)), math.SmallestNonzeroFloat64), 1)
			}
		},
	}
}

const gridNote = "Fractional Brownian motion is drawn on a grid, which misses some of its peaks. The estimate corrects for that, and the interval covers both no correction and twice as much."

// pathFactor returns the rows of the Cholesky factor of Z(s) / (1 - H + H s),
// on a grid in log s that is finest around s = 1 and ends where that has faded.
func pathFactor(hurst float64) [][]float64 {
	const faded = 7
	hurst = min(max(hurst, 1e-9), 1-1e-9)
	from, to := -math.Asinh(faded/hurst), math.Asinh(faded/(1-hurst))
	logs, sizes := make([]float64, pathPoints), make([]float64, pathPoints)
	for i := range logs {
		logs[i] = math.Sinh(from + (to-from)*float64(i)/(pathPoints-1))
		sizes[i] = 1 / ((1-hurst)*math.Exp(-hurst*logs[i]) + hurst*math.Exp((1-hurst)*logs[i]))
	}
	covariance := mat.NewSymDense(pathPoints, nil)
	var cholesky mat.Cholesky
	// Near H = 1 the points are all but equal, and a little noise keeps the matrix positive.
	for noise := 1e-12; ; noise *= 100 {
		for i := range logs {
			covariance.SetSym(i, i, 1+noise)
			for j := range i {
				covariance.SetSym(i, j, logCorrelation(logs[i]-logs[j], hurst))
			}
		}
		if cholesky.Factorize(covariance) || noise > pathPoints {
			break
		}
	}
	upper := cholesky.RawU()
	rows := make([][]float64, pathPoints)
	for i := range rows {
		for j := range i + 1 {
			rows[i] = append(rows[i], sizes[i]*upper.At(j, i))
		}
	}
	return rows
}

// logCorrelation is the correlation of Z(1) and Z(exp(gap)), arranged so that a
// wide gap neither overflows nor cancels.
func logCorrelation(gap, hurst float64) float64 {
	if gap > 30 {
		return math.Exp(-hurst*gap)/2 + hurst*math.Exp((hurst-1)*gap)
	}
	return (math.Exp(-hurst*gap) - math.Exp(hurst*gap)*math.Expm1(2*hurst*math.Log1p(-math.Exp(-gap)))) / 2
}
