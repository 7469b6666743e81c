package play

import (
	"lockscope/analyze/internal/bug"
	"lockscope/analyze/setup"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// Tables applies sources of DDL and rows, and returns the tables as the model sees them.
// If a statement could not be applied, the other tables come with its error.
func Tables(sources []sqltext.Source, options setup.Options) (_ *schema.Catalog, err error) {
	defer bug.Guard(&err)
	m, err := Load(sources, nil, options)
	if err != nil {
		return nil, err
	}
	if len(m.Skipped) > 0 {
		err = m.Skipped[0]
	}
	return m.Catalog, err
}
