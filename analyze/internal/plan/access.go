package plan

import (
	"math"
	"slices"

	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// position is a table's place in a join order that is being tried.
type position struct {
	table  *table
	access *Access
	// cost is that of reading the table for all earlier rows; fanout is the rows that each of those becomes.
	cost, fanout float64
}

// bestAccess chooses between lookups and scans for a table that is read after some others, which give prefixRows rows.
func (p *planner) bestAccess(t *table, earlier expr.Set, prefixRows float64) position {
	if t.derived != nil {
		return p.derivedAccess(t, earlier, prefixRows)
	}
	if a := p.pinnedAccess(t, earlier); a != nil {
		return position{table: t, access: a, cost: prefixRows * (1 + a.rows) * p.costs.pair(), fanout: a.rows}
	}
	lookup := p.bestLookup(t, earlier, prefixRows)
	if search := p.fullText(t); search != nil && lookup == nil {
		return position{table: t, access: search, cost: prefixRows * p.costs.pair(), fanout: 1}
	}
	best := position{table: t, access: lookup, cost: math.Inf(1)}
	if lookup != nil {
		best.cost = lookup.cost + prefixRows*lookup.rows*p.costs.row()
	}
	if lookup == nil || p.scanMayWin(t, lookup) {
		scan, cost := p.scanAccess(t, prefixRows, earlier != 0)
		if cost < best.cost {
			best.access, best.cost = scan, cost
		}
	}
	best.fanout = best.access.rows * p.selectivity(t, best.access, earlier)
	if a := best.access; a.Method == Ref && p.isConstant(a.Key) {
		scan := t.best
		if !p.engine.KeepsFirstRange {
			scan = p.cheapestScan(t, []*schema.Index{a.Index}, math.Inf(1))
		}
		if scan != nil && scan.Index == a.Index && scan.keyParts > len(a.Key) {
			best.access = scan // the range uses more of the same index
		}
	}
	best.access = new(*best.access)
	return best
}

func (p *planner) isConstant(key []KeyValue) bool {
	return !slices.ContainsFunc(key, func(v KeyValue) bool { return !v.Value.Uses().Within(p.known) })
}

func (p *planner) bestLookup(t *table, earlier expr.Set, prefixRows float64) (best *Access) {
	for _, index := range t.Searchable {
		key := p.lookupKey(t, index, func(s expr.Set) bool { return p.local(s).Within(earlier) })
		if key == nil {
			continue
		}
		a := &Access{Source: t.Source, Method: Ref, Index: index, Key: key, Covered: t.covers(index), rows: 1, keyParts: len(key)}
		scan, dived := t.scans[index], false
		switch {
		case isUniqueKey(index, key):
			a.Method = UniqueRef
		case scan != nil && p.isConstant(key):
			if a.rows, dived = scan.rows, scan.keyParts <= len(key); !dived {
				if p.engine.PrefersLongerRange {
					continue
				}
				a.rows = max(a.rows, p.perKey(t.Source, index, len(key)))
			}
		default:
			a.rows = p.perKey(t.Source, index, len(key))
			if p.engine.ReusesRangeRows && scan != nil && scan.keyParts < len(key) && p.isConstant(key[:scan.keyParts]) && scan.rows <= a.rows {
				a.rows, dived = scan.rows, true
			}
		}
		r := t.read(a)
		r.dived = dived
		if a.Method == UniqueRef {
			r.points = 1
		}
		a.cost = p.costs.lookup(r, prefixRows)
		a = p.withRowFilter(t, a, prefixRows)
		total := func(a *Access) float64 { return a.cost + p.costs.lookupRows(a.rows, prefixRows) }
		if best != nil && best.Method != a.Method && (p.engine.PrefersUniqueLookups || p.guessed(t)) {
			best = map[Method]*Access{UniqueRef: a, Ref: best}[a.Method]
		} else if best == nil || total(a) < total(best) {
			best = a
		}
	}
	return best
}

// scanMayWin holds the server's shortcuts in favour of a lookup.
func (p *planner) scanMayWin(t *table, lookup *Access) bool {
	scanCost := p.costs.tableScan(t)
	if t.best != nil {
		scanCost = t.best.cost
	}
	switch {
	case lookup.rows < t.found() && lookup.cost <= scanCost:
		return false
	case t.best == nil:
		return !t.Forced && t.shortestCovering() == nil
	case t.best.Intersects:
		return t.shortestCovering() == nil || lookup.cost >= scanCost
	}
	return t.best.Index != lookup.Index || lookup.keyParts < t.best.keyParts
}

// scanAccess is the table's own best scan, and the cost of running it for prefixRows rows.
func (p *planner) scanAccess(t *table, prefixRows float64, joined bool) (*Access, float64) {
	if t.best != nil {
		scan := p.withRowFilter(t, t.best, 1)
		if joined && p.costs.row() == 0 {
			return scan, scan.cost + prefixRows*scan.rows*p.costs.pair()
		}
		return scan, prefixRows * (scan.cost + scan.rows*p.costs.row())
	}
	scan := p.fullScan(t)
	cost := p.costs.tableScan(t)
	if index := t.shortestAmong(t.costsAsCovering); index != nil && p.costs.row() == 0 {
		cost = p.costs.indexScan(read{table: t, index: index, covered: true, rows: t.rows})
	}
	if !joined {
		return scan, cost + t.rows*p.costs.row()
	}
	// With a join buffer the table is read once, and each row that passes its own conditions meets each earlier row.
	passing := t.rows * p.selectivity(t, scan, 0)
	return scan, cost + (t.rows-passing)*p.costs.row() + prefixRows*passing*p.costs.pair()
}

// The share of rows that the optimizer expects a condition to pass when no index says.
const equalityShare, rangeShare, betweenShare = 0.1, 0.3333, 0.1111

// selectivity estimates the share of an access's rows that pass the conditions that it does not use itself.
func (p *planner) selectivity(t *table, a *Access, earlier expr.Set) float64 {
	used := map[*schema.Column]bool{}
	use := func(scan *Access) {
		for _, part := range scan.Index.Fields[:scan.keyParts] {
			used[part.Column] = true
		}
	}
	for _, scan := range append([]*Access{a}, a.Branches...) {
		if scan.Index != nil {
			use(scan)
		}
	}
	share := 1.0
	for _, index := range t.Searchable {
		if scan := t.scans[index]; scan != nil && !used[index.Parts[0].Column] {
			share *= min(scan.rows/t.rows, 1)
			use(scan)
		}
	}
	for _, c := range p.where { // even for an outer join, whose ON clause would be the one that counts
		columns := t.columnsIn(c)
		if len(columns) > 0 && !used[columns[0]] && p.local(c.Uses()).Within(earlier|t.Set()) && p.engine.GuessesSelectivity {
			share *= guessShare(c, 1/t.rows)
		}
	}
	return max(share, 1/t.rows)
}

func guessShare(condition expr.Expr, oneRow float64) float64 {
	c, ok := condition.(*expr.Call)
	if !ok {
		return 1
	}
	switch c.Name {
	case "and", "or":
		all, none := 1.0, 1.0
		for _, arg := range c.Args {
			all, none = all*guessShare(arg, oneRow), none*(1-guessShare(arg, oneRow))
		}
		return map[string]float64{"and": all, "or": 1 - none}[c.Name]
	case "=", "<=>", "isnull":
		return max(equalityShare, oneRow)
	case "<>":
		return 1 - max(equalityShare, oneRow)
	case "not":
		return 1 - guessShare(c.Args[0], oneRow)
	case "in":
		return min(float64(len(c.Args)-1)*max(equalityShare, oneRow), 0.5)
	case "between", "like":
		return max(betweenShare, oneRow)
	case "<", "<=", ">", ">=":
		return max(rangeShare, oneRow)
	}
	return 1
}
