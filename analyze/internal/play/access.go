package play

import (
	"slices"

	"lockscope/analyze/answer"
	"lockscope/analyze/internal/plan"
	"lockscope/analyze/internal/server"
	"lockscope/analyze/internal/wording"
	"lockscope/internal/syntax"
)

// DescribePlans lists how some plans read their tables.
func DescribePlans(plans []*plan.Plan) (described []answer.Access) {
	for _, p := range plans {
		for _, a := range p.Accesses() {
			described = append(described, describeAccess(a))
		}
	}
	return described
}

// describeReads lists the reads of a statement, and then those of the programs that it ran.
func describeReads(o server.Outcome) []answer.Access {
	described := DescribePlans(o.Plans)
	for _, inner := range o.Inner {
		for _, access := range DescribePlans(inner.Plans) {
			access.Origin = describeOrigin(inner.Origin)
			described = append(described, access)
		}
	}
	return described
}

func describeOrigin(o *syntax.Origin) answer.Origin {
	if o == nil {
		return answer.Origin{}
	}
	return answer.Origin{Kind: string(o.Kind), Name: o.Name, Line: o.Line}
}

func describeAccess(a *plan.Access) answer.Access {
	access := answer.Access{
		Table: a.Source.Table.Name, Alias: a.Source.Alias, Method: string(a.Method), Mode: a.Source.Mode,
		Descending: a.Descending, PushedDown: a.Pushed != nil, Rechecked: a.Recheck != nil, FromServer: a.Pinned,
	}
	for _, scan := range append([]*plan.Access{a, a.RowFilter}, a.Branches...) {
		if scan != nil && scan.Index != nil {
			access.Indexes = append(access.Indexes, scan.Index.Name)
		}
	}
	if access.Of = len(a.Source.Table.Partitions); access.Of > 0 {
		for _, piece := range a.Source.Searched {
			access.Partitions = append(access.Partitions, piece.Partition.String())
		}
	}
	access.Covering = a.Covered && a.Index != nil && !a.Index.Clustered
	access.Unique = a.Ranges != nil && a.Index.Unique &&
		!slices.ContainsFunc(a.Ranges, func(r plan.Range) bool { return !r.Equality || !r.Low.Whole })
	for _, o := range a.Unused {
		access.Unindexed = append(access.Unindexed, wording.Obstacle(o))
	}
	return access
}
