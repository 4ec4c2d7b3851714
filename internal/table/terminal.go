package table

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"

	"queued/internal/units"
)

// Print writes any answer for a person to read: its figures, its lists as
// tables, and last its method.
func Print(out io.Writer, answer []byte) error {
	root, err := parse(answer, "model", "resolved_model")
	if err != nil {
		return err
	}
	p := printer{tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)}
	if results := root.member("results"); results.list {
		p.sweep(results)
		return p.out.Flush()
	}
	method := root.member("method")
	root.members = slices.DeleteFunc(root.members, func(m node) bool { return m.name == "method" })
	p.object(root, "", "")
	p.method(method)
	return p.out.Flush()
}

type printer struct{ out *tabwriter.Writer }

func (p printer) row(cells ...string) { fmt.Fprintln(p.out, strings.Join(cells, "\t")) }

// object prints the scalars of n, and then a section for each other member.
func (p printer) object(n node, title, unit string) {
	if own := n.member("unit").value; own != "" {
		unit = own
	}
	for _, m := range n.members {
		switch {
		case m.scalar() && m.name != "unit":
			p.row(m.name, show(m, unit))
		case m.name == "achieved":
			p.row(m.name, showAll(m))
		}
	}
	for _, m := range n.members {
		if len(m.members) == 0 || m.name == "achieved" {
			continue
		}
		heading := strings.TrimPrefix(title+"."+m.name, ".")
		switch {
		case m.list && m.members[0].scalar():
			p.row("\n" + heading + ":")
			for _, line := range m.members {
				p.row("  " + show(line, ""))
			}
		case tabular(m):
			p.row("\n" + heading + ":")
			p.table(m, unit)
		default:
			if slices.ContainsFunc(m.members, node.scalar) {
				p.row("\n" + heading + ":")
			}
			p.object(m, heading, unit)
		}
	}
}

// tabular reports whether every member is an object without a list, or a table of its own, in it.
func tabular(n node) bool {
	return !slices.ContainsFunc(n.members, func(row node) bool {
		return row.scalar() || row.list || slices.ContainsFunc(row.members, func(cell node) bool { return cell.list || cell.name == "quantities" || cell.member("unit").value != "" })
	})
}

func (p printer) table(n node, unit string) {
	if n.name == "waiting_time" {
		unit = "s" // a trace's quantiles
	}
	header := []string{""}
	for _, row := range n.members {
		for _, f := range row.figures() {
			if !slices.Contains(header, f.name) && f.name != "unit" {
				header = append(header, f.name)
			}
		}
	}
	p.row(header...)
	for _, row := range n.members {
		cells, unit := make([]string, len(header)), unit
		if !n.list || n.name == "nodes" {
			cells[0] = row.name
		}
		if own := row.member("unit").value; own != "" {
			unit = own
		}
		for _, f := range row.figures() {
			if i := slices.Index(header, f.name); i > 0 {
				if n.name == "quantiles" && f.name != "tail" {
					f.name = "x" // here `lower` and `upper` bound a level, not a probability
				}
				cells[i] = show(f, unit)
			}
		}
		p.row(cells...)
	}
}

// sweep prints a row for each value, with the figures that vary.
func (p printer) sweep(results node) {
	var names []string
	first := map[string]string{}
	for _, result := range results.members {
		for _, f := range result.member("answer").figures() {
			value, seen := first[f.name]
			if !seen {
				first[f.name] = f.value
			}
			varies := (seen && value != f.value) || f.name == "value" || f.name == "method.kind" || len(results.members) == 1
			if varies && !slices.Contains(names, f.name) && (f.name == "method.kind" || !strings.HasPrefix(f.name, "method.")) {
				names = append(names, f.name)
			}
		}
	}
	p.row(append([]string{"at"}, names...)...)
	for _, result := range results.members {
		cells, answer := []string{show(result.member("value"), "")}, result.member("answer")
		if problem := result.member("error"); !problem.scalar() {
			p.row(cells[0], show(problem.member("code"), "")+": "+show(problem.member("detail"), ""))
			continue
		}
		figures := node{members: answer.figures()}
		for _, name := range names {
			cells = append(cells, show(figures.member(name), answer.member("unit").value))
		}
		p.row(cells...)
	}
}

func (p printer) method(m node) {
	line := "\n" + show(m.member("kind"), "") + ", by " + show(m.member("name"), "")
	if e := m.member("relative_error"); e.value != "" {
		line += "; relative error at most " + show(e, "")
	}
	p.row(line)
	for _, note := range m.member("assumptions").members {
		p.row("- " + show(note, ""))
	}
}

func showAll(list node) string {
	var all []string
	for _, m := range list.members {
		all = append(all, show(m, ""))
	}
	return strings.Join(all, ", ")
}

// show writes a scalar with six digits and its unit. The unit is that of the
// answer, and applies to the figures that are levels.
func show(n node, unit string) string {
	number, err := strconv.ParseFloat(n.value, 64)
	if n.text || err != nil {
		return strings.Map(func(r rune) rune {
			if unicode.IsControl(r) {
				return ' '
			}
			return r
		}, n.value)
	}
	switch n.name[strings.LastIndexByte(n.name, '.')+1:] {
	case "x", "mean", "value", "safe_value":
	case "rate", "mean_rate", "peak_rate":
		unit = "bit/s"
	case "duration", "interval", "burst_time", "mean_waiting_time", "max_waiting_time", "predicted", "replayed", "mean_on", "mean_off":
		unit = "s"
	case "max_backlog":
		unit = "B"
	default:
		unit = ""
	}
	whole := number == math.Trunc(number) && math.Abs(number) < 1e15
	if kind, ok := map[string]units.Kind{"s": units.Time, "bit/s": units.Rate, "B": units.Size}[unit]; ok && (kind != units.Size || !whole) {
		return units.Format(number, kind)
	}
	text := strconv.FormatFloat(number, 'g', 6, 64)
	if whole {
		text = strconv.FormatFloat(number, 'f', 0, 64)
	}
	if unit == "B" || unit == "packets" || unit == "slots" {
		text += " " + unit
	}
	return text
}
