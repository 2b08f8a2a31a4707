package report

import "math"

// view says how a family's state appears on the scale of its data.
type view struct {
	model   string
	state   string // what x is
	caption string
	centre  string // what scale gives
	// scale is increasing in x, so it carries quantiles over.
	scale func(x, size float64) float64
	// mirrored is set where x governs the spread of the data about zero.
	mirrored bool
	// withoutData is set where the data's scale is unknown.
	withoutData bool
	// withoutState is set where the series are data alone.
	withoutState bool
	// predictive is set where the band is that of new observations.
	predictive bool
}

func twoDeviations(x, _ float64) float64    { return 2 * math.Exp(x/2) }
func itself(x, _ float64) float64           { return x }
func expectedCount(x, size float64) float64 { return size * math.Exp(x) }
func successes(x, size float64) float64     { return size / (1 + math.Exp(-x)) }

const countCaption = "The counts and their expected value, exposure × exp(x). " +
	"The band is the uncertainty of that value, so counts scatter beyond it."

var views = map[string]view{
	"custom": {
		model: "Potential written in Go", state: "state", centre: "state x", scale: itself, withoutData: true,
		caption: "The state x itself: the run does not hold the potential or its data.",
	},
	"sv": {
		model: "Stochastic volatility", state: "log variance", centre: "±2·exp(x/2)", scale: twoDeviations, mirrored: true,
		caption: "The data inside two standard deviations either side of zero, which should hold about 95% of them.",
	},
	"sv-t": {
		model: "Stochastic volatility with Student-t noise", state: "log squared scale", centre: "±2·exp(x/2)", scale: twoDeviations, mirrored: true,
		caption: "The data inside twice their scale either side of zero. The heavier the tails, the further under 95% the share inside.",
	},
	"gaussian": {
		model: "Gaussian observations", state: "level", centre: "state x", scale: itself,
		caption: "The data and the level x beneath them. The band is the uncertainty of the level, so data scatter beyond it.",
	},
	"poisson": {model: "Poisson counts", state: "log rate", centre: "expected count", scale: expectedCount, caption: countCaption},
	"negbin":  {model: "Negative binomial counts", state: "log rate", centre: "expected count", scale: expectedCount, caption: countCaption},
	"binomial": {
		model: "Binomial counts", state: "log-odds", centre: "expected successes", scale: successes,
		caption: "The successes and their expected number, trials / (1 + exp(−x)). " +
			"The band is the uncertainty of that number, so counts scatter beyond it.",
	},
}

// The views of a model file, whose states and observations are drawn apart.
var (
	stateView      = view{state: "value", centre: "value", scale: itself, withoutData: true, caption: "The posterior at each time step."}
	dataView       = view{scale: itself, withoutState: true, caption: "The data."}
	predictiveView = view{
		centre: "new data", scale: itself, withoutState: true, predictive: true,
		caption: "The data, and new data drawn from the fitted model. The band should hold 90% of the data or more, since the states were fitted to them.",
	}
)

func viewOf(family string) view {
	if v, ok := views[family]; ok {
		return v
	}
	return view{
		model: "Likelihood from a formula", state: "state", centre: "state x", scale: itself, withoutData: true,
		caption: "The state x itself: a formula does not say how it maps to the scale of the data.",
	}
}
