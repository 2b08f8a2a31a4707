package table

import (
	"fmt"
	"strings"
	"testing"
)

// refusal is a file, and part of the error that it should give.
type refusal struct {
	text string
	opt  Options
	want string
}

func refuseAll(t *testing.T, cases map[string]refusal) {
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			_, err := parse(c.text, c.opt)
			wantError(t, err, c.want)
		})
	}
}

func columns(names ...string) Options { return Options{Columns: names} }

// lines writes n lines of a file.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

func TestTimeAcross(t *testing.T) {
	const (
		years  = "A,B 2019[1 4] 2020[2 NaN] 2021[3 6]"
		days   = "A,B 2021-03-12[1 4] 2021-03-13[2 NaN] 2021-03-14[3 6]"
		values = "\nA,1,2,3\nB,4,,6\n"
		turned = "time runs across"
		both   = "place,what,2019,2020,2021\nA,gdp,1,2,3\nB,gdp,4,,6\nA,pop,7,8,9\nB,pop,3,2,1\n"
	)
	checkAll(t, map[string]reading{
		"years":        {"place,2019,2020,2021" + values, Options{}, years, turned},
		"no corner":    {",2019,2020,2021" + values, Options{}, years, turned},
		"corner year":  {"Year,2019,2020,2021" + values, Options{}, years, turned},
		"R's table":    {"X2019 X2020 X2021\nA 1 2 3\nB 4 NA 6\n", Options{}, years, turned},
		"two years":    {"place,2019,2020\nA,1,2\nB,4,5\n", Options{}, "A,B 2019[1 4] 2020[2 5]", turned},
		"R's names":    {"place,X2019,X2020,X2021" + values, Options{}, years, turned},
		"newest first": {"place;2021;2020;2019\nA;3,0;2;1\nB;6;;4\n", Options{}, years, "newest first"},
		"totals":       {"place,2019,2020,2021,Total\nA,1,2,3,6\nB,4,,6,10\nTotal,5,2,9,16\n\nSource: us\n", Options{}, years, `"Total"`},
		"a bank's": {
			"\"Source\",\"Figures\",\n\n\"Updated\",\"2024-06-28\",\n\n\"Name\",\"Code\",\"Indicator\",\"2019\",\"2020\",\"2021\",\n" +
				"\"A\",\"AAA\",\"GDP, real\",\"1\",\"2\",\"3\",\n\"B\",\"BBB\",\"GDP, real\",\"4\",\"\",\"6\",\n", Options{}, years, `named by "Name"`,
		},
		"its other form": {"Series,Name,2019 [YR2019],2020 [YR2020],2021 [YR2021]\nx,A,1,2,3\nx,B,4,..,6\n,,,,\nData from: us,,,,\n", Options{}, years, turned},
		"joined keys":    {"freq,unit,geo\\TIME_PERIOD\t2019 \t2020 \t2021 \nA,PC,A\t1 \t2 p\t3 \nA,PC,B\t4 e\t: c\t6 \n", Options{}, years, "flag"},
		"later table":    {"place,2019,2020,2021" + values + "\nGrowth\nplace,2019,2020,2021\nA,9,9,8\n", Options{}, years, "later tables"},
		"coordinates":    {"Region,Lat,Long,3/12/21,3/13/21,3/14/21\nA,1.5,2,1,2,3\nB,-3,4.5,4,,6\n", Options{}, days, `"Lat", "Long"`},
		"R's dates":      {"Region,X3.12.21,X3.13.21,X3.14.21" + values, Options{}, days, turned},
		"provinces": {
			"Province,Country,2021-03-12,2021-03-13,2021-03-14\n,A,1,2,3\nN,B,4,,6\nS,B,7,8,9\n", Options{},
			"A,N:B,S:B 2021-03-12[1 4 7] 2021-03-13[2 NaN 8] 2021-03-14[3 6 9]", turned,
		},
		"codes":          {"fips,202011,202012,202101\n1001,1,2,3\n1003,4,,6\n", Options{}, "1001,1003 2020-11[1 4] 2020-12[2 NaN] 2021-01[3 6]", turned},
		"short months":   {"shop,Nov-20,Dec-20,Jan-21" + values, Options{}, "A,B 2020-11[1 4] 2020-12[2 NaN] 2021-01[3 6]", turned},
		"annual columns": {"x,2020,2020Q3,2020Q4,2021Q1\nA,9,1,2,3\n", Options{}, "A 2020-Q3[1] 2020-Q4[2] 2021-Q1[3]", "longer periods"},
		"years over":     {",2020,,2021\n,Q3,Q4,Q1" + values, Options{}, "A,B 2020-Q3[1 4] 2020-Q4[2 NaN] 2021-Q1[3 6]", turned},
		"two keys":       {both, Options{}, "A:gdp,B:gdp,A:pop,B:pop 2019[1 4 7 3] 2020[2 NaN 8 2] 2021[3 6 9 1]", turned},
		"one of them":    {both, columns("GDP"), years, turned},
		"given key":      {"name,code,2019,2020,2021\nx,A,1,2,3\ny,B,4,,6\n", Options{Series: []string{"code"}}, years, turned},
		"any labels":     {"id,shop,d_1,d_2\nA,x,1,2\nB,x,4,5\n", Options{Layout: "columns"}, "A,B d_1[1 4] d_2[2 5]", turned},

		"a year chosen":    {"place,2019,2020,2021" + values, Options{Header: "1", Columns: []string{"2019"}}, "2019 A[1] B[4]", "holds labels"},
		"as it stands":     {"place,2019,2020,2021" + values, Options{Layout: "rows", Header: "1"}, "2019,2020,2021 A[1 2 3] B[4 NaN 6]", "holds labels"},
		"contracts":        {"Date,Mar-25,Jun-25,Sep-25\n2024-01-02,1,2,3\n2024-01-03,4,5,6\n", Options{}, "Mar-25,Jun-25,Sep-25 2024-01-02[1 2 3] 2024-01-03[4 5 6]", ""},
		"tickers":          {"t,1801,1802,1803\n1,1,2,3\n2,4,5,6\n", Options{}, "1801,1802,1803 1[1 2 3] 2[4 5 6]", "--time none"},
		"values of 2000":   {"run,a,b,c\nx,2001,2002,2003\ny,1999,2005,2010\n", Options{}, "a,b,c x[2001 2002 2003] y[1999 2005 2010]", "holds labels"},
		"floats of 2000":   {"x,2001.0,1999.0,2005.0\ny,1,2,3\n", Options{}, "2,3,4 x[2001 1999 2005] y[1 2 3]", "no header"},
		"dates as details": {"Updated,2024-01-01,2024-01-02,2024-01-03\n\nyear,a,b,c\n2019,1,2,3\n2020,4,5,6\n2021,7,8,9\n", Options{}, "a,b,c 2019[1 2 3] 2020[4 5 6] 2021[7 8 9]", "skipped line 1"},
		"and not a title":  {"2001,2002,2003\n1999,2005,2010\n", Options{}, "1,2,3 1[2001 2002 2003] 2[1999 2005 2010]", "no header"},
	})
	refuseAll(t, map[string]refusal{
		"codes or years": {"run,1801,1925,2002,2121\nx,1,2,3,4\ny,4,5,6,7\n", Options{}, "--layout columns"},
		"no names":       {"2019,2020,2021\n1.5,2,3\n4,5,6\n", Options{}, "--layout columns"},
		"months down":    {"Month,2019,2020,2021\nJan,1,2,3\nFeb,4,5,6\n", Options{}, "--layout columns"},
		"a bad cell":     {"place,2019,2020,2021\nA,1,2,3\nB,4,oops,6\n", Options{}, `line 3, column "2020": "oops"`},
		"a short row":    {"place,2019,2020,2021\nA,1,2,3\nB,4,6\n", Options{}, "line 3 has 3 cells"},
		"no such shape":  {clean, Options{Layout: "columns"}, "--layout columns"},
	})
}

func TestYearsDownAndMonthsAcross(t *testing.T) {
	const (
		names = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
		want  = "value 2020-11[1] 2020-12[2] 2021-01[3]"
		cells = "\n2020,,,,,,,,,,,1,2%[1]s\n2021,3,,,,,,,,,,,%[1]s\n"
		found = "years run down"
	)
	plain, numbered := fmt.Sprintf(cells, ""), "year,1,2,3,4,5,6,7,8,9,10,11,12"
	checkAll(t, map[string]reading{
		"annual":    {"Year," + names + ",Annual" + fmt.Sprintf(cells, ",9"), Options{}, want, `"Annual"`},
		"stars":     {"Means\nYear," + names + ",J-D,DJF" + strings.ReplaceAll(fmt.Sprintf(cells, ",9,8"), ",,", ",***,"), Options{}, want, found},
		"spaces":    {"year " + strings.ReplaceAll(strings.ToLower(names), ",", " ") + "\n2020" + strings.Repeat(" ---", 10) + " 1 2\n2021 3\n", Options{}, want, found},
		"German":    {"Jahr,Jan,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez" + plain, Options{}, want, found},
		"codes":     {"," + names + strings.ReplaceAll(plain, ",,", ",-99.9,"), Options{Missing: []string{"-99.9"}}, want, found},
		"numbers":   {numbered + plain, Options{Layout: "columns"}, want, found},
		"no header": {plain, Options{Layout: "columns"}, want, found},
		"quarters":  {"Year,Qtr1,Qtr2,Qtr3,Qtr4\n2021,3,,,\n2020,,,1,2\n", Options{}, "value 2020-Q3[1] 2020-Q4[2] 2021-Q1[3]", found},
		"stations":  {"site,year,Q1,Q2,Q3,Q4\nA,2020,1,2,3,4\nB,2020,5,6,7,8\n", Options{}, "A,B 2020-Q1[1 5] 2020-Q2[2 6] 2020-Q3[3 7] 2020-Q4[4 8]", found},
		"transposed": {
			"Quarter,2019,2020,2021\nQ1,,3,\nQ2,,4,\nQ3,1,,\nQ4,2,,\n", Options{Layout: "columns"}, "value 2019-Q3[1] 2019-Q4[2] 2020-Q1[3] 2020-Q2[4]", found,
		},
		"extremes":    {"Year," + names + plain + "Max" + strings.Repeat(",9", 12), Options{}, want, "below the table"},
		"some months": {"Year,Jun,Jul\n2020,1,2\n2021,3,4\n", Options{}, "Jun,Jul 2020[1 2] 2021[3 4]", ""},
		"one chosen":  {"Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n", columns("Q2"), "Q2 2020[2] 2021[6]", ""},
		"its total":   {"Year,Q1,Q2,Q3,Q4,All\n2020,1,2,3,4,10\n2021,5,6,7,8,26\n", columns("All"), "All 2020[10] 2021[26]", ""},
	})
	refuseAll(t, map[string]refusal{
		"numbers":     {numbered + plain, Options{}, "--layout columns"},
		"a bad year":  {"Year,Q1,Q2,Q3,Q4\n2020,1,2,3,4\n2021,5,6,7,8\n2O22,1,2,3,4\n", Options{}, `line 4, column "Year": "2O22" is not a year`},
		"fiscal year": {"Year,Q3,Q4,Q1,Q2\n2020,1,2,3,4\n2021,5,6,7,8\n", Options{}, "--layout rows"},
	})
}

// longTable writes the rows of longWant, one of them absent, from a time, a series and a value.
func longTable(header, form string, times ...string) string {
	text := header + "\n"
	for _, row := range []struct {
		t            int
		name, number string
	}{{2, "A", "3"}, {2, "B", "6"}, {0, "A", "1"}, {0, "B", "4"}, {1, "A", "2"}} {
		text += strings.NewReplacer("@t", times[row.t], "@s", row.name, "@v", row.number).Replace(form) + "\n"
	}
	return text
}

func TestLongTables(t *testing.T) {
	const want, found = "A,B 2024-01-01[1 4] 2024-01-02[2 NaN] 2024-01-03[3 6]", "long table"
	daily := func(header, form string) string {
		return longTable(header, form, "2024-01-01", "2024-01-02", "2024-01-03")
	}
	two, shops := daily("date,ticker,close,volume", "@t,@s,@v,@v0"), strings.NewReplacer("A", "7", "B", "9")
	checkAll(t, map[string]reading{
		"plain":       {daily("date,ticker,close", "@t,@s,@v"), Options{}, want, "no row, and so are missing: 1"},
		"any order":   {daily("value,name,day", "@v,@s,@t"), Options{}, want, found},
		"no header":   {daily("", "@s,@t,@v"), Options{}, want, found},
		"constants":   {daily("FLOW,LAST UPDATE,freq,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG,UNIT_MULT", "E:X(1.0),28/06/24 23:00:00,D,@s,@t,@v,,0"), Options{}, want, found},
		"attributes":  {strings.NewReplacer("A#", "1.5", "B#", "2.5").Replace(daily("name,code,lat,date,v", "@s,x@s,@s#,@t,@v")), Options{}, want, `"lat"`},
		"row numbers": {daily(",date,name,v", "@v1,@t,@s,@v"), Options{}, want, found},
		"Unix times":  {longTable("unix,pair,price", "@t,@s,@v", "1704067200", "1704153600", "1704240000") + "1704153600,B,-999\n", Options{Missing: []string{"-999"}}, want, found},
		"years":       {longTable("Entity,Code,Year,v", "@s,,@t,@v", "2019", "2020", "2021"), Options{}, "A,B 2019[1 4] 2020[2 NaN] 2021[3 6]", found},
		"weeks":       {longTable("REGION,YEAR,WEEK,n", "@s,@t,@v", "2014,52", "2014,53", "2015,1"), Options{}, "A,B 2014-W52[1 4] 2014-W53[2 NaN] 2015-W01[3 6]", found},
		"steps":       {longTable("t,s,y", "@t,@s,@v", "1", "2", "10"), Options{}, "A,B 1[1 4] 2[2 NaN] 10[3 6]", found},
		"one field":   {two, columns("Close"), want, found},
		"its series":  {two, columns("close", "B", "A"), "B,A 2024-01-01[4 1] 2024-01-02[NaN 2] 2024-01-03[6 3]", found},
		"two fields":  {two, columns("close", "volume", "A"), "close,volume 2024-01-01[1 10] 2024-01-02[2 20] 2024-01-03[3 30]", found},
		"shop codes":  {shops.Replace(daily("date,store_id,v", "@t,@s,@v")), Options{}, shops.Replace(want), found},
		"given codes": {shops.Replace(daily("date,k,v", "@t,@s,@v")), Options{Series: []string{"k"}}, shops.Replace(want), found},
		"odd names":   {strings.NewReplacer("A", "NA", "B", "ND").Replace(daily("date,geo,v", "@t,@s,@v")), Options{}, strings.Replace(want, "A,B", "NA,ND", 1), found},
		"two keys": {
			"date,geo,sex,v\n2024-01,A,F,1\n2024-01,A,M,2\n2024-01,B,F,3\n2024-02,A,F,4\n2024-02,A,M,5\n2024-02,B,F,6\n", Options{},
			"A:F,A:M,B:F 2024-01[1 2 3] 2024-02[4 5 6]", found,
		},
		"contracts":    {strings.NewReplacer("A", "Mar-25", "B", "Jun-25").Replace(daily("date,k,v", "@t,@s,@v")), Options{}, strings.Replace(want, "A,B", "Mar-25,Jun-25", 1), found},
		"R's table":    {"date name v\n1 2024-01-01 A 1\n2 2024-01-01 B 4\n3 2024-01-02 A 2\n4 2024-01-03 A 3\n5 2024-01-03 B 6\n", Options{}, want, found},
		"seasons":      {"year,part,v\n2020,Spring,1\n2020,Autumn,2\n2021,Spring,3\n2021,Autumn,4\n", Options{}, "v 1[1] 2[2] 3[3] 4[4]", "file's order"},
		"as they come": {"date,s,v\n2024-01,A,1\n2024-01,B,2\n", Options{Dates: none}, "v 2024-01[1] 2024-01[2]", `"s"`},
	})
	refuseAll(t, map[string]refusal{
		"several values": {two, Options{}, `("close", "volume"); choose with --columns`},
		"twice":          {two + "2024-01-02,A,2,1\n2024-01-04,A,2,1\n2024-01-04,B,2,1\n2024-01-05,A,2,1\n2024-01-05,B,2,1\n2024-01-02,B,2,1\n", Options{}, `line 6 and line 7 are both for "A"`},
		"numbers":        {shops.Replace(longTable("year,k,v", "@t,@s,@v.5", "2019", "2020", "2021")), Options{}, `--series "k"`},
		"a few":          {"year,kind,v\n" + lines(20, func(i int) string { return fmt.Sprint(2000+i, ",old,", i) }) + "2017,new,1\n2018,new,2\n2019,new,3\n", Options{}, `--series "kind"`},
		"a slip":         {"date,note,v\n" + lines(9, func(i int) string { return fmt.Sprintf("2024-01-0%d,old,%[1]d", i+1) }) + "2024-01-09,new,5\n", Options{}, "repeats"},
		"a bad cell":     {daily("date,s,v", "@t,@s,@v") + "2024-01-02,B,oops\n", Options{}, `line 7, column "v": "oops"`},
		"as it stands":   {two, Options{Layout: "rows"}, "repeats"},
	})
	tb, err := parse(two, Options{Companion: "volume"})
	if err != nil || show(tb) != want || show(tb.Companion) != "A,B 2024-01-01[10 40] 2024-01-02[20 NaN] 2024-01-03[30 60]" {
		t.Error(tb, err)
	}
}

func TestHeadings(t *testing.T) {
	const (
		body   = "2024-01-02,1,2,10,20\n2024-01-03,3,4,30,40\n"
		fields = "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n" + body
		closes = "A,B 2024-01-02[1 2] 2024-01-03[3 4]"
		both   = "from lines 1 to 2"
		first  = ",a,b\n202011,1,2\n202012,3,4\n202101,5,6\n"
		want   = "a,b 2020-11[1 2] 2020-12[3 4] 2021-01[5 6]"
		dated  = "2020-11,1,2\n2020-12,3,4\n2021-01,5,6\n"
	)
	checkAll(t, map[string]reading{
		"all":           {fields, Options{}, "Close:A,Close:B,Volume:A,Volume:B 2024-01-02[1 2 10 20] 2024-01-03[3 4 30 40]", both},
		"a field":       {fields, columns("Close"), closes, both},
		"a full name":   {fields, columns("Volume:B"), "Volume:B 2024-01-02[20] 2024-01-03[40]", both},
		"tickers above": {",A,A,B,B\nDate,Close,Volume,Close,Volume\n2024-01-02,1,10,2,20\n2024-01-03,3,30,4,40\n", columns("close"), closes, both},
		"merged cells":  {"Date,Close,,Volume,\n,A,B,A,B\n" + body, columns("Close"), closes, both},
		"one field":     {"Price,Close,Close\nTicker,A,B\nDate,,\n2024-01-02,1,2\n2024-01-03,3,4\n", columns("Close"), closes, "skipped"},
		"one ticker":    {"Price,Close,Open\nTicker,A,A\nDate,,\n2024-01-02,1,2\n2024-01-03,3,4\n", columns("Close"), "Close 2024-01-02[1] 2024-01-03[3]", "skipped"},
		"over years":    {"Year,x,x,y,y\n,A,B,A,B\n2020,1,2,5,6\n2021,3,4,7,8\n2022,5,6,7,9\n", columns("x"), "A,B 2020[1 2] 2021[3 4] 2022[5 6]", both},

		"numeric tickers": {strings.ReplaceAll(fields, ",A,B", ",7203,6758"), columns("Close"), strings.Replace(closes, "A,B", "7203,6758", 1), both},
		"no dates":        {"x,x,y,y\nA,B,A,B\n1,2,5,6\n3,4,7,8\n", columns("x"), "A,B 1[1 2] 2[3 4]", both},
		"a station":       {"Oxford\nLat 51.7 Lon -1.2 at 63 metres\nyyyy mm a b\ndegC mm\n2020 11 1 2\n2020 12 3 4\n2021 1 5 6 Provisional\n", Options{}, want, "provisional"},
		"month 13":        {"yyyymm,a,b\n202011,1,2\n202012,3,4\n202013,9,9\n202101,5,6\n", Options{}, want, "longer periods"},
		"codes":           {"sasdate,a,b\nfactors,0,1\nTransform:,5,2\n" + dated, Options{}, want, "skipped lines 2 to 3"},
		"codes, 202011":   {strings.Replace(first, "\n", "\ntcode,5,2\n", 1), Options{}, want, "skipped line 2"},
		"codes, no label": {"date,a,b\n,5,2\n" + strings.ReplaceAll(dated, "\n", ".0\n"), Options{}, want, "skipped line 2"},
		"a bank's":        {"Description,a,b\nUnit:,Currency,Currency\nMultiplier:,1,1\nIdentifier:,H/x,H/y\n" + dated, Options{}, want, "skipped"},
		"years, then months": {
			"Title,a,b\nCDID,AB,CD\nRelease Date,14-02-2024,14-02-2024\nNotes,,\n2020,9,9\n2020 Q4,8,8\n2020 NOV,1,2\n2020 DEC,3,4\n2021 JAN,5,6\n", Options{}, want, "longer periods",
		},

		"second table":     {"Made by us.\n\n" + first + "\n Annual: January-December\n,a,b\n2020,7,8\n2021,9,9\n\nCopyright 2024 us\n", Options{}, want, "--header"},
		"same times":       {first + "\n" + strings.ReplaceAll(first, ",1,", ",9,"), Options{}, want, "only the first table"},
		"other width":      {"date,a,b\n" + dated + ",,\nyear,c\n" + lines(9, func(i int) string { return fmt.Sprint(2000+i, ",1") }), Options{}, want, "only the first table"},
		"statistics":       {"date,a,b\n" + dated + "\nStatistic,a,b\nLow,1,2\nHigh,5,6\n", Options{}, want, "below the table"},
		"undated":          {"a,b\n1,2\n3,4\n5,6\n\nc,d,e\n7,8,9\n", Options{}, "a,b 1[1 2] 2[3 4] 3[5 6]", "only the first table"},
		"the later one":    {"year,c\n2000,1\n2001,2\n2002,3\n\n" + first, Options{Header: "6"}, want, "202011"},
		"header again":     {first + "\n,a,b\n202102,7,8\n", Options{}, want + " 2021-02[7 8]", "header is repeated"},
		"a last row of NA": {"run,n\nx,2001\ny,2002\nz,2003\n\nw,NA\n", Options{}, "n x[2001] y[2002] z[2003] w[NaN]", "holds labels"},
		"notes with words": {"date,a,b\n" + dated + "\nSource: us, and them\n", Options{}, want, "below the table"},
	})
	refuseAll(t, map[string]refusal{
		"no such field": {fields, columns("Open"), `no column or label is called "Open"`},
		"a stray line":  {"date,a,b\n" + dated + "oops,shut,shut\n2021-03,7,8\n", Options{}, `line 5`},
		"a section":     {"date,a,b\n" + dated + "\nLater\n2021-02,7,8\n", Options{}, `line 6`},
		"a lost date":   {"date,a,b\n,1,2\n" + dated, Options{}, `line 2, column "date"`},
	})
}
