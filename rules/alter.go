package rules

// Algorithm is how DDL does its work.
type Algorithm string

// The algorithms, the cheapest first.
const (
	Instant Algorithm = "instant"
	InPlace Algorithm = "inplace"
	Copying Algorithm = "copy"
)

// Way is how an engine makes a change to a table.
type Way struct {
	Algorithm Algorithm
	// Rebuilds says that every row is written anew.
	Rebuilds bool
	// BlocksWrites says that the server refuses LOCK=NONE. Brief says that it is over in a moment all the same.
	BlocksWrites, Brief bool
	// OnRequest says that writes wait unless the statement asks for LOCK=NONE.
	OnRequest bool
	// ElseRebuilds marks an instant change that rebuilds the table when it is made along with one that is not.
	ElseRebuilds bool
}

// Alteration is a kind of change to a table.
type Alteration struct {
	// Does completes "it …".
	Does string
	// Instead is an online way to the same end, if there is one.
	Instead string

	mysql57, mysql8, mariaDB Way
	except                   []exception
}

type exception struct {
	releases
	way Way
}

var (
	instant          = Way{Algorithm: Instant}
	instantAlone     = Way{Algorithm: Instant, ElseRebuilds: true}
	inPlace          = Way{Algorithm: InPlace}
	inPlaceBlocking  = Way{Algorithm: InPlace, BlocksWrites: true}
	inPlaceBriefly   = Way{Algorithm: InPlace, BlocksWrites: true, Brief: true}
	rebuild          = Way{Algorithm: InPlace, Rebuilds: true}
	rebuildBlocking  = Way{Algorithm: InPlace, Rebuilds: true, BlocksWrites: true}
	copying          = Way{Algorithm: Copying, Rebuilds: true, BlocksWrites: true}
	copyingPartly    = Way{Algorithm: Copying, BlocksWrites: true}
	copyingNoRows    = Way{Algorithm: Copying, BlocksWrites: true, Brief: true}
	replacingAtOnce  = Way{Algorithm: Instant, Rebuilds: true}
	asTheManualHasIt = releases{span{80000, 90000}, never}
)

func row(mysql57, mysql8, mariaDB Way, does, instead string, except ...exception) *Alteration {
	return &Alteration{does, instead, mysql57, mysql8, mariaDB, except}
}

// The kinds of change, each with its way in MySQL 5.7, MySQL 8 and 9, and MariaDB.
var (
	// Columns
	Redescribes         = row(inPlace, instant, instant, "changes only the definition", "")
	RenamesColumn       = row(inPlace, instant, instant, "renames a column", "")
	RenamesReferred     = row(inPlace, inPlace, instant, "renames a column that a foreign key refers to", "")
	AddsColumn          = row(rebuild, instantAlone, instant, "adds a column", "")
	DropsColumn         = row(rebuild, instantAlone, instant, "drops a column", "")
	MovesColumn         = row(rebuild, rebuild, instant, "moves a column", "")
	ReshapesFixed       = row(rebuild, rebuild, rebuild, "changes the columns of a table that is compressed, or has a FULLTEXT index", "")
	ReshapesIndexed     = row(rebuild, instantAlone, rebuild, "changes the columns of a table with an index on a virtual column", "")
	AddsVirtual         = row(inPlace, instant, instant, "adds a virtual column", "")
	DropsVirtual        = row(inPlace, instant, instant, "drops a virtual column", "")
	MovesVirtual        = row(copying, instant, copying, "moves a virtual column", "add new columns at the end", exception{asTheManualHasIt, copying})
	ShiftsVirtual       = row(copying, instantAlone, copying, "shifts a virtual column", "add new columns at the end")
	PullsVirtual        = row(copying, instantAlone, instant, "drops a column that comes before a virtual one", "")
	AccompaniesVirtual  = row(copying, instant, copying, "adds or drops a virtual column along with other changes", "")
	PartitionsVirtual   = row(copying, instant, copying, "adds or drops a virtual column of a partitioned table", "", exception{asTheManualHasIt, copying})
	IndexesVirtual      = row(inPlaceBlocking, inPlaceBlocking, inPlaceBlocking, "indexes a virtual column that the same statement adds", "")
	MovesStored         = row(copying, rebuild, copying, "moves a stored column", "")
	ForbidsNullComputed = row(rebuild, rebuild, copying, "makes a column NOT NULL in a table with a stored or an indexed generated column", "")
	InsertsVirtual      = row(copying, copying, copying, "puts a virtual column before another", "add it at the end")
	MixesVirtual        = row(copying, copying, copying, "adds or drops a virtual column along with other changes", "")
	RedefinesVirtual    = row(copying, copying, instant, "changes a virtual column's expression", "drop the column, and add it anew")
	AddsStored          = row(copying, copying, copying, "computes a stored column for every row", "make the column VIRTUAL")
	AddsComputed        = row(copying, copying, instant, "adds a column whose default is an expression", "add the column first, and then SET DEFAULT")
	AddsVolatile        = row(copying, copying, copying, "computes a default for every row", "add the column first, and then SET DEFAULT")
	AddsNumbered        = row(rebuildBlocking, rebuildBlocking, rebuildBlocking, "numbers every row for AUTO_INCREMENT", "")
	MakesNumbered       = row(copying, copying, copying, "makes a column AUTO_INCREMENT", "")
	MakesUnnumbered     = row(copying, copying, instant, "takes AUTO_INCREMENT off a column", "")
	AllowsNull          = row(rebuild, rebuild, rebuild, "lets a column be NULL", "")
	AllowsNullInOld     = row(rebuild, rebuild, instant, "lets a column of a REDUNDANT table be NULL", "")
	ForbidsNull         = row(rebuild, rebuild, rebuild, "makes a column NOT NULL", "")
	FillsNull           = row(copying, copying, copying, "makes a column NOT NULL outside strict mode", "set sql_mode to STRICT_TRANS_TABLES first")
	Lengthens           = row(inPlace, inPlace, instant, "lengthens a VARCHAR", "")
	LengthensShort      = row(copying, copying, instant, "takes a VARCHAR past 255 bytes, which need a longer length prefix", "stay within 255 bytes")
	LengthensPast       = row(copying, copying, copying, "takes a VARCHAR past 255 bytes, which need a longer length prefix", "stay within 255 bytes")
	Recollates          = row(copying, inPlace, instant, "changes a column's collation", "")
	RecollatesKey       = row(copying, copying, inPlace, "changes the collation of an indexed column", "drop the index first, and add it again afterwards")
	RecodesKey          = row(copying, copying, instant, "takes an indexed column to utf8mb4", "drop the index first, and add it again afterwards")
	Converts            = row(copying, rebuildBlocking, copying, "converts the table's character set", "")
	Retypes             = row(copying, copying, copying, "changes a column's type", "")
	WidensShape         = row(copying, copying, instant, "lets a spatial column take any shape", "")

	// Indexes and constraints
	AddsIndex         = row(inPlace, inPlace, inPlace, "builds an index", "")
	AddsFunctional    = row(inPlaceBlocking, inPlaceBlocking, inPlaceBlocking, "builds an index on an expression", "add a virtual column, and then index that")
	AddsFullText      = row(inPlaceBlocking, inPlaceBlocking, inPlaceBlocking, "builds a FULLTEXT index", "")
	AddsFirstFullText = row(rebuildBlocking, rebuildBlocking, rebuildBlocking, "builds the first FULLTEXT index, which needs a hidden column", "")
	AddsSpatial       = row(inPlaceBlocking, inPlaceBlocking, inPlaceBlocking, "builds a SPATIAL index", "")
	AddsSpecialTwice  = row(copying, copying, copying, "has to build several FULLTEXT indexes", "")
	RebuildsFullText  = row(copying, copying, rebuildBlocking, "rebuilds a table that has a FULLTEXT index", "")
	RebuildsSpatial   = row(rebuildBlocking, rebuildBlocking, rebuildBlocking, "rebuilds a table that has a SPATIAL index", "")
	RebuildsVirtual   = row(rebuild, rebuild, rebuildBlocking, "rebuilds a table with an index on a virtual column", "")
	DropsIndex        = row(inPlace, inPlace, inPlace, "drops an index", "")
	RenamesIndex      = row(inPlace, inPlace, instant, "renames an index", "")
	HidesIndex        = row(inPlace, inPlace, instant, "changes whether the optimizer sees an index", "")
	Reclusters        = row(rebuild, rebuild, rebuild, "clusters the rows on another key", "")
	Unclusters        = row(copying, copying, copying, "drops the primary key without adding one", "add the new primary key in the same statement")
	AddsForeignKey    = row(copying, copying, copying, "checks every row for a new foreign key",
		"check the rows with a SELECT, and SET foreign_key_checks = 0 for this statement")
	TrustsForeignKey = row(inPlace, inPlace, instant, "adds a foreign key without checking the rows", "")
	DropsForeignKey  = row(inPlace, inPlace, instant, "drops a foreign key", "")
	AddsCheck        = row(inPlace, copying, copying, "tests every row for a CHECK constraint", "")

	AddsColumnCheck = row(inPlace, copying, instant, "adds a column with a CHECK constraint", "")

	// The table
	MixesOption  = row(rebuild, inPlace, inPlace, "sets an option of the table along with another change", "")
	SetsOption   = row(inPlace, inPlace, instant, "sets an option of the table", "")
	RenamesTable = row(inPlaceBriefly, instant, instant, "renames the table", "")
	Rebuilds     = row(rebuild, rebuild, rebuild, "rebuilds the table", "")
	Sorts        = row(copying, copying, copying, "sorts the rows", "")
	LeavesInnoDB = row(copying, copying, copying, "is about another storage engine than InnoDB", "")
	Truncates    = row(replacingAtOnce, replacingAtOnce, replacingAtOnce, "swaps the table for an empty one", "")

	// Partitions
	Repartitions       = row(copying, copying, copying, "partitions the table anew", "")
	AddsPartition      = row(copyingNoRows, inPlace, inPlaceBriefly, "adds an empty partition", "")
	DropsPartition     = row(copyingNoRows, inPlace, inPlaceBriefly, "drops a partition", "")
	TruncatesPartition = row(inPlace, instant, inPlaceBriefly, "empties a partition", "")
	RehashesPartitions = row(copying, rebuildBlocking, copying, "deals the rows to another number of partitions", "")
	RewritesPartitions = row(copyingPartly, inPlaceBlocking, copyingPartly, "copies the rows of some partitions", "")
	ExchangesPartition = row(inPlaceBriefly, inPlaceBriefly, inPlaceBriefly, "swaps a partition with a table", "")
)

// In is the way of an engine.
func (a *Alteration) In(e *Engine) Way {
	way := a.mysql8
	set(e, &way, a.mysql57, before(8, 0, 0), never)
	set(e, &way, a.mariaDB, never, always)
	for _, x := range a.except {
		set(e, &way, x.way, x.mysql, x.mariaDB)
	}
	return way
}

// With is the way of two changes in one statement.
func (w Way) With(other Way) Way {
	both := Way{Algorithm: w.Algorithm, Rebuilds: w.Rebuilds || other.Rebuilds, BlocksWrites: w.BlocksWrites || other.BlocksWrites,
		ElseRebuilds: w.ElseRebuilds || other.ElseRebuilds}
	if w.Algorithm == Instant || other.Algorithm == Copying {
		both.Algorithm = other.Algorithm
	}
	both.Rebuilds = both.Rebuilds || both.ElseRebuilds && both.Algorithm != Instant
	both.Brief = both.BlocksWrites && !both.Rebuilds && (w.Brief || !w.BlocksWrites) && (other.Brief || !other.BlocksWrites)
	return both
}

// StopsWrites reports whether writes wait for as long as the table's size demands.
func (w Way) StopsWrites() bool { return w.BlocksWrites && !w.Brief || w.OnRequest }

// Cost orders ways by what they mean for a busy table.
func (w Way) Cost() (cost int) {
	for _, worse := range []bool{w.StopsWrites(), w.Algorithm == Copying, w.Rebuilds, w.Algorithm != Instant, w.ElseRebuilds} {
		if cost <<= 1; worse {
			cost++
		}
	}
	return cost
}
