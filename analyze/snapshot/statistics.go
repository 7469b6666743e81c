package snapshot

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/internal/statistics"
	"lockscope/internal/live"
	"lockscope/schema"
)

const pageSize = 16384

// measure writes a table's statistics: the server's cardinalities, and the spread of the values in a sample.
func (t *taker) measure(ctx context.Context, table *schema.Table, rows, bytes int64) error {
	measured := &statistics.Table{Rows: float64(rows), Pages: float64(bytes / pageSize)}
	if rows < mostCounted {
		measured.Pages = 0 // the server's figure is as old as its last analysis, and the rows have just been counted
	}
	s := newSampler(t, table, measured)
	secret := t.secretColumns(table)
	if rows > 0 && s.columns != nil {
		sample, err := s.sample(ctx)
		if err != nil {
			return err
		}
		sample.Secret = secret
		if err := t.summarise(ctx, sample, measured); err != nil {
			return err
		}
		for _, c := range s.columns {
			if !secret[c] {
				t.disclosed = append(t.disclosed, table.Name+"."+c.Name)
			}
		}
	}
	header, err := measured.Header(table.Name)
	t.statistics.WriteString(header)
	return err
}

func (t *taker) secretColumns(table *schema.Table) map[*schema.Column]bool {
	secret := map[*schema.Column]bool{}
	for _, c := range table.Declared() {
		for _, name := range t.Omit {
			if strings.EqualFold(name, c.Name) || strings.EqualFold(name, table.Name+"."+c.Name) {
				secret[c], t.omitted = true, append(t.omitted, name)
			}
		}
	}
	return secret
}

func (t *taker) summarise(ctx context.Context, sample *statistics.Sample, measured *statistics.Table) error {
	shown, err := t.conn.Query(ctx, "SHOW INDEX FROM "+live.Name(sample.Table.Name))
	for _, index := range sample.Table.Indexes {
		summary := sample.Summarise(index.Parts, statistics.SnapshotDetail)
		if summary.Columns == nil {
			continue
		}
		for i := 0; i < len(shown.Rows) && measured.Rows >= mostCounted; i++ {
			if count, err := strconv.ParseFloat(shown.Named(i, "Cardinality"), 64); err == nil && shown.Named(i, "Key_name") == index.Name {
				summary.Cardinality = append(summary.Cardinality, count)
			}
		}
		if values := summary.Values; summary.Cardinality != nil && values.Others > 0 { // a sample of runs of rows sees too few
			values.Others = max(values.Others, min(summary.Cardinality[0], measured.Rows)-float64(len(values.Frequent)))
		}
		measured.Indexes = append(measured.Indexes, summary)
	}
	return err
}

// accountForStatistics says whose values were written. A name to omit that fits no column may be a slip, so nothing is written then.
func (t *taker) accountForStatistics() error {
	for _, name := range t.Omit {
		if !slices.Contains(t.omitted, name) {
			return fmt.Errorf("--omit %s: no table of this snapshot has that column", name)
		}
	}
	if t.disclosed != nil {
		t.caveat("The statistics (%d kB) hold real values of %s. Leave a column's out with --omit.", (t.statistics.Len()+999)/1000,
			strings.Join(t.disclosed, ", "))
	}
	return nil
}
