package lsp

// These are the parts of the Language Server Protocol 3.17 that the server uses.

// uri names a document or a folder.
type uri string

// position counts lines, and UTF-16 units within one, from 0.
type position struct {
	Line      int `json:"line"`
	Character int `json:"character"`
}

type span struct {
	Start position `json:"start"`
	End   position `json:"end"`
}

type location struct {
	URI   uri  `json:"uri"`
	Range span `json:"range"`
}

type folder struct {
	URI uri `json:"uri"`
}

type markupKind string

const (
	markdown  markupKind = "markdown"
	plainText markupKind = "plaintext"
)

type initializeParams struct {
	RootURI      uri          `json:"rootUri"`
	Folders      []folder     `json:"workspaceFolders"`
	Capabilities capabilities `json:"capabilities"`
}

type capabilities struct {
	TextDocument struct {
		Hover struct {
			ContentFormat []markupKind `json:"contentFormat"`
		} `json:"hover"`
	} `json:"textDocument"`
	Workspace struct {
		WorkspaceEdit struct {
			DocumentChanges    bool     `json:"documentChanges"`
			ResourceOperations []string `json:"resourceOperations"`
		} `json:"workspaceEdit"`
	} `json:"workspace"`
}

type foldersParams struct {
	Event struct {
		Added   []folder `json:"added"`
		Removed []folder `json:"removed"`
	} `json:"event"`
}

// documentParams has what the notifications and requests about one document carry.
type documentParams struct {
	TextDocument struct {
		URI        uri    `json:"uri"`
		LanguageID string `json:"languageId"`
		Version    int    `json:"version"`
		Text       string `json:"text"`
	} `json:"textDocument"`
	ContentChanges []struct {
		Range *span  `json:"range"`
		Text  string `json:"text"`
	} `json:"contentChanges"`
	Position position `json:"position"`
	Range    span     `json:"range"`
	Context  struct {
		Only []string `json:"only"`
	} `json:"context"`
}

type severity int

const (
	severityError severity = iota + 1
	severityWarning
	severityInformation
	severityHint
)

type diagnostic struct {
	Range    span      `json:"range"`
	Severity severity  `json:"severity"`
	Code     string    `json:"code,omitempty"`
	Source   string    `json:"source"`
	Message  string    `json:"message"`
	Related  []related `json:"relatedInformation,omitempty"`
}

type related struct {
	Location location `json:"location"`
	Message  string   `json:"message"`
}

type publishParams struct {
	URI         uri          `json:"uri"`
	Version     *int         `json:"version,omitempty"`
	Diagnostics []diagnostic `json:"diagnostics"`
}

type messageParams struct {
	Type    severity `json:"type"`
	Message string   `json:"message"`
}

type hover struct {
	Contents struct {
		Kind  markupKind `json:"kind"`
		Value string     `json:"value"`
	} `json:"contents"`
	Range span `json:"range"`
}

const quickFix = "quickfix"

type codeAction struct {
	Title       string        `json:"title"`
	Kind        string        `json:"kind"`
	Diagnostics []diagnostic  `json:"diagnostics"`
	IsPreferred bool          `json:"isPreferred,omitempty"`
	Edit        workspaceEdit `json:"edit"`
}

type workspaceEdit struct {
	Changes         map[uri][]textEdit `json:"changes,omitempty"`
	DocumentChanges []documentChange   `json:"documentChanges,omitempty"`
}

// documentChange edits a document, or with Kind and URI creates one.
type documentChange struct {
	Kind         string     `json:"kind,omitempty"`
	URI          uri        `json:"uri,omitempty"`
	TextDocument *versioned `json:"textDocument,omitempty"`
	Edits        []textEdit `json:"edits,omitempty"`
}

type versioned struct {
	URI uri `json:"uri"`
	// Version is nil for a file that is not open.
	Version *int `json:"version"`
}

type textEdit struct {
	Range   span   `json:"range"`
	NewText string `json:"newText"`
}

const codeNotInitialized = -32002
