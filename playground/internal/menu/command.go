package menu

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"io"

	"github.com/google/shlex"

	"lockscope/analyze"
	"lockscope/playground/internal/ask"
)

// command turns a command line, without its "lockscope", into the request that gives the same answer.
func (r *reader) command(title, line string) Example {
	request, err := r.request(line)
	if err != nil {
		r.check(fmt.Errorf("the playground cannot offer \"lockscope %s\": %w", line, err))
	}
	return Example{title, request}
}

func (r *reader) request(line string) (request ask.Request, err error) {
	words, err := shlex.Split(line)
	if err != nil {
		return request, err
	}
	request.Job = ask.Job(words[0])
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	schema, isolation := flags.String("s", "", ""), flags.String("i", "", "")
	flags.StringVar(&request.Engine, "e", "", "")
	flags.StringVar(&request.Against, "against", "", "")
	flags.BoolVar(&request.Search, "all-orders", false, "")
	flags.BoolVar(&request.Search, "reproduce", false, "")
	var arguments []string // flags stand on both sides of them
	for err = flags.Parse(words[1:]); err == nil && flags.NArg() > 0; err = flags.Parse(flags.Args()[1:]) {
		arguments = append(arguments, flags.Arg(0))
	}
	if err != nil || len(arguments) != 1 {
		return request, cmp.Or(err, errors.New("it needs one argument"))
	}
	argument := arguments[0]
	switch request.Job {
	case ask.Explain:
		request.Input = argument
	case ask.Deadlock:
		request.Input = r.file(argument)
	case ask.Run:
		s := r.scenario(argument).Request
		request.Tables, request.Input = s.Tables, s.Input
	}
	if *schema != "" {
		request.Tables = r.tables(*schema)
	}
	if *isolation != "" {
		request.Isolation, err = analyze.ParseIsolation(*isolation)
	}
	return request, err
}
