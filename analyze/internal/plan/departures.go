package plan

import (
	"fmt"
	"slices"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/explained"
)

// noteDepartures holds the finished plan against the server's, if there is one, and says where they part.
func (p *planner) noteDepartures() {
	if p.estimating || !slices.ContainsFunc(p.block.Sources, func(s *bind.Source) bool { return s.Pin != nil || s.Omitted != 0 || pinIn(s) != nil }) {
		return
	}
	if p.plan.Empty && slices.ContainsFunc(p.tables, func(t *table) bool { return t.Pin != nil }) {
		p.depart("Planning finds that no sample row can match, so the server's plan is not followed to its end.")
	}
	for _, a := range p.plan.Consts {
		a.Pinned = a.Source.Pin != nil
	}
	for _, a := range p.plan.Steps {
		p.checkAccess(a)
	}
	if p.checkOrder(); p.plan.Departures == nil {
		if slices.Contains(p.plan.Doubts, nestDoubt) {
			p.depart("The server may leave the loops of a nested outer join at other rows than this answer does.")
		}
		p.plan.Doubts, p.plan.CloseCall = nil, false
	}
}

func (p *planner) depart(format string, args ...any) {
	p.plan.Departures = append(p.plan.Departures, fmt.Sprintf(format, args...))
}

func (p *planner) checkAccess(a *Access) {
	const instead = "The locks are those of the plan shown."
	switch pin, alias := a.Source.Pin, a.Source.Alias; {
	case a.Source.Omitted == bind.Unnamed && a.Method == UniqueRef &&
		!slices.ContainsFunc(a.Key, func(v KeyValue) bool { return !v.Value.Uses().Within(p.known | p.Constants) }):
		// a tree leaves out what the server has read while planning
	case a.Source.Omitted == bind.Unnamed:
		p.depart("The server's plan does not say how %s is read, so lockscope chose.", alias)
	case a.Source.Omitted == bind.Ambiguous:
		p.depart("Several tables are called %s, and the server's plan does not tell them apart, so lockscope chose. Give each an alias.", alias)
	case pin == nil:
	case pin.Unmodelled != "":
		p.depart("The server reads %s by %s, which is not modelled. %s", alias, pin.Unmodelled, instead)
	case !a.Pinned && pin.SelectType == explained.Dependent && p.scansForNull():
		a.Pinned = true
	case !a.Pinned:
		p.depart("The server reads %s by %s, which lockscope cannot make of this statement's conditions. %s", alias, describe(pin), instead)
	case pin.IndexCondition && a.Pushed == nil && !a.Descending && !p.rangesOnly && a.Filter != nil:
		p.depart("The server tests a condition on %s inside the index, which this answer does not. It may lock fewer rows.", alias)
	case a == p.plan.Steps[0] && p.plan.Limited && (p.plan.SortFirst != nil || p.plan.SortLast != nil) && !pin.Missing && !pin.Filesort:
		p.depart("The server's plan does not sort, but lockscope sees no way for %s to come in order. This answer reads on past the LIMIT.", alias)
	case pin.SelectType == explained.Dependent && (a.Source.Semi != nil || a.Source.Anti) && p.engine.SemiJoinsInWrites &&
		slices.ContainsFunc(p.block.Sources, func(s *bind.Source) bool { return s.Written }):
		p.depart("The server runs the subquery on %s for each row, and lockscope joins it. The rows that fail it may be unlocked otherwise.", alias)
	case pin.RangeChecked && a.Recheck == nil:
		p.depart("The server chooses a range of %s anew for each earlier row, which is not modelled here. %s", alias, instead)
	case pin.SelectType == explained.Materialized && a.Source.Semi != nil && !a.gathered && (!a.First || p.plan.Limited):
		p.depart("The server reads %s once, into a temporary table, which is not modelled for this subquery. %s", alias, instead)
	case pin.SelectType == explained.Lateral && !p.block.Splittable && p.engine.SplitsDerived:
		p.depart("The server reads %s anew for each earlier row, which is not modelled for this derived table. %s", alias, instead)
	}
}

// scansForNull reports whether the block is an IN subquery without its lookup: EXPLAIN's "Full scan on NULL key".
func (p *planner) scansForNull() bool {
	for q := range p.Probes {
		if p.Blocks[q] == p.block {
			return true
		}
	}
	return false
}

func describe(pin *bind.Pin) string {
	text := string(pin.Type)
	if pin.Keys != nil {
		text += " on " + strings.Join(pin.Keys, " and ")
	}
	if pin.RowFilter != "" {
		text += " with a rowid filter on " + pin.RowFilter
	}
	return text
}

// checkOrder also finds a subquery that the server has joined, ahead of the tables around it, and lockscope has not.
func (p *planner) checkOrder() {
	var last *bind.Pin
	for _, a := range p.plan.Steps {
		pin := pinIn(a.Source)
		if pin == nil || pin.Position == 0 || pin.Type == explained.Const {
			continue
		}
		if last != nil && pin.Position < last.Position && a.Source.Pin != nil && pin.Select == last.Select {
			p.depart("The server reads %s before %s, an order that lockscope cannot follow.", pin.Alias, last.Alias)
		}
		last = pin
	}
	for _, q := range p.block.Subqueries {
		if pin := pinInBlock(p.Blocks[q]); pin != nil && last != nil && pin.Position > 0 && pin.Position < last.Position &&
			pin.Select == last.Select && pin.Select > 0 {
			p.depart("The server joins the subquery's %s before %s. lockscope runs it as a subquery.", pin.Alias, last.Alias)
		}
	}
}
