package syntax

type ProgramKind string
