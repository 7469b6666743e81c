package analyze

import "lockscope/schema"

// Tables applies sources of DDL and rows, and returns the tables as the model sees them.
func Tables(sources []Source, options Options) (_ *schema.Catalog, err error) {
	defer guard(&err)
	m, err := load(sources, options)
	if err != nil {
		return nil, err
	}
	return m.Catalog, nil
}
