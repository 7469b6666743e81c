package extract

import "lockscope/internal/input"

// Comments writes a remark in the ways that a file's language has: to the end of a line, and within one. Either may be "".
func Comments(name, remark string) (toLineEnd, withinLine string) {
	extension := input.Extension(name)
	switch l := languages[extension]; {
	case extension == ".xml":
		return "<!-- " + remark + " -->", "<!-- " + remark + " -->"
	case extension == ".yaml" || extension == ".yml":
		return "# " + remark, ""
	case l == nil:
		return "-- " + remark, "/* " + remark + " */"
	case l.blockComments:
		return l.lineComments[0] + " " + remark, "/* " + remark + " */"
	default:
		return l.lineComments[0] + " " + remark, ""
	}
}
