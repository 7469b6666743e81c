package syntax

// PartitionKind is how rows are dealt to partitions.
type PartitionKind string

// The kinds, as SQL spells them.
const (
	ByRange PartitionKind = "RANGE"
	ByList  PartitionKind = "LIST"
	ByHash  PartitionKind = "HASH"
	ByKey   PartitionKind = "KEY"
)

// PartitionMethod is what follows PARTITION BY or SUBPARTITION BY. It has an Expr, or else Columns.
type PartitionMethod struct {
	Kind   PartitionKind
	Linear bool
	Expr   Expr
	// Expression is Expr as SQL in parentheses.
	Expression string
	Columns    []Name
	Count      int
}

// PartitionDef declares a partition.
type PartitionDef struct {
	Name Name
	// Values has the one tuple of LESS THAN, in which nil is MAXVALUE, or those of IN.
	Values [][]Expr
	// Default takes the values that no other list has.
	Default bool
	Subs    []string
}

// Partitioning is PARTITION BY; without a Kind it is REMOVE PARTITIONING.
type Partitioning struct {
	Node
	PartitionMethod
	Sub        *PartitionMethod
	Partitions []PartitionDef
}

// PartitionAction is what ALTER TABLE does to some partitions.
type PartitionAction uint8

// The actions. Maintain is REBUILD or OPTIMIZE.
const (
	AddPartitions PartitionAction = iota
	DropPartitions
	TruncatePartitions
	CoalescePartitions
	ReorganizePartitions
	ExchangePartition
	MaintainPartitions
)

// ChangePartitions acts on the partitions in Names, or without any on all.
type ChangePartitions struct {
	Node
	Action     PartitionAction
	Names      []Name
	Partitions []PartitionDef
	Count      int
	// With is the table of EXCHANGE.
	With     Name
	Optional bool
}

func (*Partitioning) change()     {}
func (*ChangePartitions) change() {}
