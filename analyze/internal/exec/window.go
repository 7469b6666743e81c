package exec

import (
	"maps"
	"slices"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// windows holds back a block's rows until all have been read, and then gives them with their window functions.
type windows struct {
	*Statement
	block *bind.Block
	rows  []heldRow
	// inputs are by window, and then by row.
	inputs [][]schema.Row
}

type heldRow struct {
	rows       []schema.Row
	aggregates map[*expr.Aggregate]schema.Value
}

func (w *windows) hold() error {
	if ok, err := w.env.Holds(w.block.Having); !ok {
		return err
	}
	w.rows = append(w.rows, heldRow{slices.Clone(w.env.Rows), maps.Clone(w.env.Aggregates)})
	for i, window := range w.block.Windows {
		input, err := w.env.Values(window.Inputs())
		if w.inputs[i] = append(w.inputs[i], input); err != nil {
			return err
		}
	}
	return nil
}

func (w *windows) release(emit func() error) error {
	var order []int
	for i, window := range w.block.Windows {
		results, own := window.Compute(w.env, w.inputs[i], w.system.Catalog.Connection)
		for at, v := range results {
			w.rows[at].aggregates[window.Aggregate] = v
		}
		if order == nil || window.Partition != nil || window.Order != nil {
			order = own
		}
	}
	for _, at := range order {
		copy(w.env.Rows, w.rows[at].rows)
		maps.Copy(w.env.Aggregates, w.rows[at].aggregates)
		if err := emit(); err != nil {
			return err
		}
	}
	return nil
}
