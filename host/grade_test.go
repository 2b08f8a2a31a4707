package host

import (
	"slices"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/problem"
	"github.com/gpmala/gpmala/internal/spec"
	"github.com/gpmala/gpmala/internal/testkit/modeltest"
	"github.com/gpmala/gpmala/internal/testkit/zoo"
	"github.com/gpmala/gpmala/model"
)

// writtenModels are the published ones, and the zoo's files under their file names.
func writtenModels(t *testing.T) map[string]model.Model {
	models := modeltest.Published(t, "..", func(string) int { return 4 })
	for _, name := range zoo.FileNames() {
		models[name+".ssm"] = zoo.Case{File: name, Steps: 5, Learn: true}.Instance(0).Model
	}
	return models
}

func TestGradesAndTheirMethods(t *testing.T) {
	grades := map[string]problem.Grade{}
	for grade, names := range map[problem.Grade]string{
		problem.AnyDensity:         "factors inflation bent.ssm heavy-tails.ssm volatile-trend.ssm",
		problem.Gaussian:           "arch.ssm correlated-arch.ssm product.ssm signed-scale.ssm",
		problem.ConstantCovariance: "growth leverage lorenz nutria follower.ssm leverage.ssm ring.ssm",
	} {
		for name := range strings.FieldsSeq(names) {
			grades[name] = grade
		}
	}
	for name, m := range writtenModels(t) {
		p, err := problem.New(m)
		check(t, err)
		want, listed := grades[name]
		if !listed {
			want = problem.Linear
		}
		methods := slices.DeleteFunc(MethodsFor(p, spec.Settings{}), func(method string) bool { return !slices.Contains(PaperMethods(), method) })
		if count := []int{9, 13, 15, 20}[want]; p.Dynamics.Grade != want || len(methods) != count {
			t.Errorf("%s is %v with the methods %v; want %v with %d", name, p.Dynamics.Grade, methods, want, count)
		}
	}
}

func TestARefusalNamesTheStatementInTheWay(t *testing.T) {
	models := writtenModels(t)
	for _, c := range []struct{ model, method, want string }{
		{"inflation", "agrad", "Gaussian dynamics, but trend has a scale that reads a state of the same step (m:9:1)"},
		{"growth", "twisted-agrad", "linear-Gaussian dynamics, but x has a mean that is not linear in the states (m:5:1)"},
		{"bent.ssm", "mgrad", "Gaussian dynamics, but x has a mean that is not linear in a state of the same step (bent.ssm:8:1)"},
		{"heavy-tails.ssm", "apcnl", "Gaussian dynamics, but f has the law student_t (heavy-tails.ssm:8:1)"},
		{"arch.ssm", "pcnl", "a covariance that does not depend on the state, but x has a scale that reads a state (arch.ssm:9:1)"},
		{"product.ssm", "path-agrad", "linear-Gaussian dynamics, but x has a scale that reads a state (product.ssm:9:1)"},
	} {
		p, err := problem.New(models[c.model])
		check(t, err)
		job := &spec.Job{Problems: []*problem.Problem{p}, Settings: spec.Settings{Method: c.method}}
		want := "it needs " + c.want + ". These methods can: " + strings.Join(MethodsFor(p, job.Settings), ", ")
		if err := Resolve(job); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%s on %s: got %v, want %s", c.method, c.model, err, want)
		}
	}
}
