package collide

import (
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"lockscope/analyze/internal/bind"
	"lockscope/analyze/internal/expr"
	"lockscope/schema"
)

// reader tells a statement's slots what they are for.
type reader struct {
	*stage
	*statement
	byOffset map[int]*slot
}

func (r reader) slotOf(e expr.Expr) *slot {
	if p, is := e.(*expr.Param); is && r.byOffset[p.Place.Offset] != nil && p.Name[0] == '?' {
		return r.byOffset[p.Place.Offset]
	}
	return &slot{}
}

func (r reader) read() {
	for _, p := range r.outline.Params {
		if slot := r.slotOf(p); r.columns[p.Column] != nil {
			slot.column, slot.role = r.columns[p.Column], p.Role
		}
	}
	for _, source := range r.outline.Sources {
		for c := range source.Read {
			if known := r.columns[c]; known != nil && r.outline.Change != nil && c.Type.Kind.IsNumber() {
				known.read = true
			}
		}
		r.conditions(source.On)
	}
	for _, p := range r.outline.Plans {
		r.conditions(p.Block.Where)
	}
	var set []bind.Assignment
	if in := r.outline.Insertion; in != nil {
		for row, values := range in.Values {
			for _, e := range values {
				slot := r.slotOf(e)
				slot.use, slot.row = inserted, row
			}
		}
		set = in.Set
	} else if r.outline.Change != nil {
		set = r.outline.Change.Set
	}
	for _, assignment := range set {
		r.slotOf(assignment.Value).use = assigned
	}
}

func (r reader) conditions(all []expr.Expr) {
	for _, condition := range all {
		expr.Walk(condition, func(e expr.Expr) {
			if c, is := e.(expr.Column); is && r.columns[c.Column] != nil {
				r.columns[c.Column].read = true
			}
		})
		call, isCall := expr.As(condition, "=", "<=>", "in", "like", "isnull", "or")
		if !isCall || call.Name == "=" && r.document(call) {
			continue
		}
		if c, is := call.Args[0].(expr.Column); is && call.Name == "isnull" && r.columns[c.Column] != nil && !c.NotNull {
			r.passing[r.columns[c.Column]] = schema.Value{}
		}
		use := map[string]use{"=": sought, "<=>": sought, "in": listed, "like": pattern}[call.Name]
		for _, arg := range call.Args {
			for _, member := range expr.Members(arg) {
				r.slotOf(member).use = use
			}
			if equality, is := expr.As(arg, "="); is && call.Name == "or" {
				r.slotOf(equality.Args[1]).use = listed
			}
		}
	}
}

// document reads a test of one member of a JSON column, and notes a document that passes it.
func (r reader) document(equality *expr.Call) bool {
	var member *expr.Call
	var value *slot
	expr.Walk(equality.Args[0], func(e expr.Expr) {
		if call, is := expr.As(e, "json_extract", "json_value"); is && len(call.Args) == 2 {
			member = call
		}
	})
	expr.Walk(equality.Args[1], func(e expr.Expr) {
		if p, is := e.(*expr.Param); is { // a function of a value is one itself, and is numbered after it
			for _, inner := range r.outline.Params[:p.Number] {
				if s := r.slotOf(inner); s.in != nil {
					value = s
				}
			}
		}
	})
	if member == nil || value == nil {
		return false
	}
	c, isColumn := member.Args[0].(expr.Column)
	path, isConstant := member.Args[1].(expr.Const)
	if !isColumn || !isConstant || r.columns[c.Column] == nil || strings.ContainsAny(path.Text(), "[*") {
		return false
	}
	text := strings.Trim(standIn(value.Literal), "'")
	if value.Quoted && !json.Valid([]byte(text)) {
		text = strconv.Quote(text)
	}
	for _, name := range slices.Backward(strings.Split(path.Text(), ".")[1:]) {
		text = "{" + strconv.Quote(strings.Trim(name, `"`)) + ": " + text + "}"
	}
	r.passing[r.columns[c.Column]] = schema.TextValue(text)
	return true
}
