package bind

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/gpmala/gpmala/internal/modelling/statement"
	"github.com/gpmala/gpmala/internal/table"
)

// example is some declarations and files. Each file but data.csv is given for the array of its name.
type example struct {
	declared string
	files    map[string]string
	given    []string
	options  table.Options
}

func (e example) read(t *testing.T) (*Bound, error) {
	t.Chdir(t.TempDir())
	e.files["m.ssm"] = e.declared + "\nx[t] ~ normal(0, 1)\n"
	for name, text := range e.files {
		if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
		if !strings.Contains(name, ".") {
			e.given = append(e.given, name+"="+name)
		}
	}
	return Read(Request{Model: "m.ssm", Data: "data.csv", Given: e.given, Options: e.options})
}

// outcome is the times, and each array as the checker has matched it; or else the error.
func (e example) outcome(t *testing.T) string {
	b, err := e.read(t)
	var data []*statement.Variable
	if err == nil {
		data, err = b.variables(statement.Data)
	}
	if err != nil {
		return err.Error()
	}
	text := fmt.Sprint(b.Times)
	for _, v := range data {
		text += fmt.Sprint(" ", v.Name, b.checked.Data[v])
	}
	return text
}

const longSales = "date,shop,y,promo,heat,price\n2024-02,a,3,1,6,7\n2024-01,a,1,0,5,9\n2024-01,b,2,1,5,8\n2024-02,b,,0,6,6\n"

func TestALongTableMustSayWhichValuesAnArrayTakes(t *testing.T) {
	for declared, want := range map[string]string{"data n[t, s]": "choose with --columns", "data y[t]": "declare it with an index"} {
		if got := (example{declared: declared, files: map[string]string{"data.csv": longSales}}).outcome(t); !strings.Contains(got, want) {
			t.Errorf("%s: %s", declared, got)
		}
	}
}

func TestArraysComeFromTheirTables(t *testing.T) {
	type files = map[string]string
	const two, observed = "a,b\n1,2\n", "\ny[t] ~ normal(0, 1)"
	for want, e := range map[string]example{
		"[1 2] month[12 1] id[1 2]":                               {declared: "data month[t], id[t]", files: files{"data.csv": "id,month\n1,12\n2,1\n"}},
		"[1 2] year[2001 2000]":                                   {declared: "data year[t]", files: files{"data.csv": "year,b\n2001,1\n2000,1\n"}},
		"[1 2] n[3 4] y[5 NaN 5 NaN]":                             {declared: "data n[t], y[t, s]", files: files{"data.csv": "a,n,b\n5,3,\n5,4,\n"}},
		"[2024-01 2024-02] y[1 2 3 NaN] promo[0 1 1 0] heat[5 6]": {declared: "data y[t, s], promo[t, s], heat[t]", files: files{"data.csv": longSales}},
		"[2024-01 2024-02] n[9 8 7 6] promo[0 1 1 0]":             {declared: "data n[t, s], promo[t, s]", files: files{"data.csv": longSales}, options: table.Options{Columns: []string{"price"}}},
		"[2024-01 2024-02] y[1 2 3 4] z[5 6 7 8]":                 {declared: "data y[t, s], z[t, s]", files: files{"data.csv": "date,a,b\n2024-01,1,2\n2024-02,3,4\n", "z": "shop,2023-12,2024-01,2024-02\nb,0,6,8\na,0,5,7\n"}},
		"[1 2] y[12000 1016]":                                     {declared: "data y[t]\ny[t] ~ poisson(1)", files: files{"data.csv": "y,b\n\"12,000\",1\n\"1,016\",2\n"}},
		"[1] y[2 1]":                                              {declared: "data y[t, s]", files: files{"data.csv": "a,c,b\n1,0,2\n"}, options: table.Options{Columns: []string{"b", "a"}}},
		"[1] y[2]":                                                {declared: "data y[t]", files: files{"data.csv": two}, options: table.Options{Columns: []string{"b"}}},
		"[1 2] y[1.5 2.5]":                                        {declared: "data y[t]", files: files{"data.csv": "1.5\n2.5\n"}},
		"[1] y[1 2] z[4 3]":                                       {declared: "data y[t, s], z[t, s]", files: files{"data.csv": "z[b],a,b,z[a]\n3,1,2,4\n"}},
		"[1] y[1 3 2 4]":                                          {declared: "data y[t, i, j]", files: files{"data.csv": "a:u,b:u,a:v,b:v\n1,2,3,4\n"}},
		"[1] y[1 2] n[7 7] c[-1]":                                 {declared: "data y[t, s], n[t, s], c", files: files{"data.csv": two}, given: []string{"n=7", "c=-1"}},
		"[1] y[1 2] p[10 20]":                                     {declared: "data y[t, s], p[s]", files: files{"data.csv": two, "p": "site,q,p\nb,0,20\na,0,10\n"}},
		"[1] y[1 2] p[30 40]":                                     {declared: "data y[t, s], p[s]", files: files{"data.csv": two, "p": "b,a\n40,30\n"}},
		"[1] y[1 2] p[50 60]":                                     {declared: "data y[t, s], p[s]", files: files{"data.csv": two, "p": ",size\n0,50\n1,60\n"}},
		"[1] y[1 2] w[4 3 2 1]":                                   {declared: "data y[t, s]\nindex r = s\ndata w[s, r]", files: files{"data.csv": two, "w": "b,a\n1,2\n3,4\n"}},
		"[1] y[1 2] w[8 7 6 5]":                                   {declared: "data y[t, s]\nindex r = s\ndata w[s, r]", files: files{"data.csv": "t,81,75\n1,1,2\n", "w": "code,75,81\n75,5,6\n81,7,8\n"}},
		"[1] y[1 2] p[3 1 2]":                                     {declared: "data y[t, s], p[k]", files: files{"data.csv": two, "p": "date,v\n2024-03-01,3\n2024-01-01,1\n01/02/2024,2\n"}},
		"[1] y[1 2] p[3 2 2 1]":                                   {declared: "data y[t, s], p[s, k]", files: files{"data.csv": two, "p": "year,day\n3,2\n2,1\n"}},
		"[2024-01 2024-02] a[1 2] z[10 20]":                       {declared: "data a[t], z[t]", files: files{"data.csv": "date,a\n2024-02,2\n2024-01,1\n", "z": "date,v\n2023-12,0\n2024-01,10\n2024-02,20\n"}},
		"[2 3] y[NaN 3] z[0 6] w[8 9]":                            {declared: "data y[t], z[t], w[t]" + observed, files: files{"data.csv": "y,z\n1,4\n1,0\n4,6\n", "w": "v\n7\n8\n9\n"}, options: table.Options{Transform: "diff", ZerosMissing: true}},
		"[2 3] y[2 3] z[5 6]":                                     {declared: "data y[t], z[t]" + observed, files: files{"data.csv": "z\n4\n5\n6\n", "y": "v\n1\n3\n6\n"}, options: table.Options{Transform: "diff"}},
		`z: has no row for "2024-02"`:                             {declared: "data a[t], z[t]", files: files{"data.csv": "date,a\n2024-01,1\n2024-02,2\n", "z": "date,v\n2024-01,1\n2024-03,2\n"}},
		"z: has 2 rows, but data.csv has 1":                       {declared: "data a[t], z[t]", files: files{"data.csv": two, "z": "v\n1\n2\n"}},
		"only one array can take those left":                      {declared: "data y[t, s], z[t, j]", files: files{"data.csv": two}},
		"name it in the form i:j":                                 {declared: "data y[t, i, j]", files: files{"data.csv": two}},
		"some columns are absent":                                 {declared: "data y[t, i, j]", files: files{"data.csv": "a:u,b:v\n1,2\n"}},
		`lacks the label "b" of s`:                                {declared: "data y[t, s], p[s]", files: files{"data.csv": two, "p": "s,v\na,1\nc,2\n"}},
		"p[s] is a vector":                                        {declared: "data y[t, s], p[s]", files: files{"data.csv": two, "p": "s,u,v\na,1,1\nb,2,2\n"}},
		"no other data give the size of k":                        {declared: "data a[t], p[k]", files: files{"data.csv": two}, given: []string{"p=1"}},
		"the model has none left to fill":                         {declared: "data a[t]", files: files{"data.csv": two}, options: table.Options{Columns: []string{"b"}}},
	} {
		if got := e.outcome(t); got != want && (want[0] == '[' || !strings.Contains(got, want)) {
			t.Errorf("%s:\ngot  %s\nwant %s", e.declared, got, want)
		}
	}
}

func TestValuesAreMatchedByLabels(t *testing.T) {
	b, err := example{declared: "data y[t, s]\nindex k = 2\nload[s, k] ~ normal(0, 1)\nf[t, s] ~ normal(0, 1)", files: map[string]string{
		"data.csv":  "date,a,b\n2024-01,1,2\n2024-02,3,4\n",
		"load.csv":  "s,one,two\nb,3,4\na,1,2\n",
		"start.csv": "date,x,b,a\n2024-02,6,5,4\n2024-01,3,2,1\n",
		"gap.csv":   "x,b,a\n3,,1\n3,2,1\n",
	}}.read(t)
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(b.Parameter("load", "load.csv")); got != "[1 2 3 4] <nil>" {
		t.Errorf("load is %s", got)
	}
	if got := fmt.Sprint(b.Start("start.csv")); got != "[[1 2 3] [4 5 6]] <nil>" {
		t.Errorf("the start is %s", got)
	}
	for path, want := range map[string]string{"gap.csv": "a value of f is missing", "data.csv": "no values for the state x[t]"} {
		if got := fmt.Sprint(b.Start(path)); !strings.Contains(got, want) {
			t.Errorf("%s gives %s", path, got)
		}
	}
}
