package analyze

import (
	"io"

	"lockscope/analyze/lint"
	"lockscope/analyze/project"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/internal/hostfs"
	"lockscope/internal/input"
)

// Files is setup.Files on the machine's own files, from the working directory. The zero value detects the encoding.
type Files struct {
	// Encoding is that of the files that are not UTF-8 and have no byte-order mark: "gbk", "latin1", ….
	Encoding string
	// Overlay has contents that stand in for those of files, by absolute path. nil hides a file from its folder.
	Overlay map[string]*string
}

func (f Files) onHost() setup.Files {
	files, layers := setup.Files{FS: hostfs.FS{}, Dir: hostfs.Dir(), Encoding: f.Encoding}, map[string]input.Layer{}
	for path, content := range f.Overlay {
		layer := input.Layer{Unlisted: true}
		if content != nil {
			layer = input.Layer{Content: func() ([]byte, error) { return []byte(*content), nil }}
		}
		layers[hostfs.Inside(path)] = layer
	}
	if len(layers) > 0 {
		files.FS = input.NewOverlay(files.FS, layers)
	}
	return files
}

// Text reads a file as it is, apart from its encoding.
func (f Files) Text(path string) (Source, error) { return f.onHost().Text(path) }

// Stream is Text for what has no file.
func (f Files) Stream(name string, in io.Reader) (Source, error) { return f.onHost().Stream(name, in) }

// Schema reads a file of SQL, or a folder of migrations in the order in which they apply.
func (f Files) Schema(path string) ([]Source, error) { return f.onHost().Schema(path) }

// Scenario reads a scenario. Its schema and row files are found relative to the source's Name.
func (f Files) Scenario(source Source) (Scenario, error) { return scenario.Read(f.onHost(), source) }

// FindConfig returns the path of the nearest settings in or above the working directory, or "".
func FindConfig() string { return project.FindConfig(Files{}.onHost()) }

// Survey proposes settings for the project in the working directory, and says why.
func Survey() (c Config, notes []string, err error) { return project.Survey(Files{}.onHost()) }

// ApplyBaseline takes the findings that a baseline lists out of a report, each as often as it is listed.
func ApplyBaseline(report *Report, source Source) error {
	return lint.ApplyBaseline(hostfs.Dir(), report, source)
}

// Baseline writes a baseline of a report's findings. Of the old one, which has
// only its Name if there is none, it keeps the entries for files that were not linted.
func Baseline(report *Report, linted []Source, old Source) ([]byte, error) {
	return lint.Baseline(hostfs.Dir(), report, linted, old)
}
