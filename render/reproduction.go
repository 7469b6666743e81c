package render

import (
	"fmt"
	"strings"

	"lockscope/analyze"
	"lockscope/analyze/deadlock"
)

func (p *page) reproduction(d *analyze.LoggedDeadlock) {
	r := d.Reproduction
	p.blank()
	p.heading(bold, fmt.Sprintf("Reproduced for %s, at %s, on made-up rows", r.Result.Engine.Title, r.Result.Isolation.SQL()))
	var cast []string
	for i, session := range r.Sessions {
		if cast = append(cast, session+" is "+logName(d.Transactions[i].Session)); r.Places[i] != "" {
			cast[i] += ", the transaction at " + r.Places[i]
		}
	}
	if r.Gate != "" {
		cast = append(cast, r.Gate+" only makes their statements run at once")
	}
	p.paragraph(plain, "  ", strings.Join(cast, "; ")+".")
	p.blank()
	p.story(r.Result.Steps)
	for i, guess := range r.Guesses {
		if i == 0 {
			p.heading(bold, "Not in the report")
		}
		p.sql(plain, "  "+guess.Session+": ", guess.SQL)
		switch {
		case guess.Place != "":
			p.paragraph(faint, margin+" ", "from "+guess.Place+", with guessed values")
		case guess.Instead == nil:
			p.paragraph(faint, margin+" ", "is a guess")
		default:
			p.paragraph(faint, margin+" ", "is a guess. These take the lock too:")
			for _, sql := range guess.Instead {
				p.sql(faint, margin+"   ", sql)
			}
		}
	}
	if r.Differences != nil {
		p.paragraph(faint, "  ", "Unlike the report: "+strings.Join(r.Differences, "; ")+".")
	}
	p.blank()
	p.heading(bold, "Cures")
	p.cures(d.Cures, true)
}

type jsonReproduction struct {
	Scenario    *jsonScenario `json:"scenario"`
	Sessions    []jsonPlayer  `json:"sessions"`
	Gate        string        `json:"gate,omitempty"`
	Guesses     []jsonGuess   `json:"guesses"`
	Differences []string      `json:"differences,omitempty"`
}

type jsonPlayer struct {
	Session string `json:"session"`
	Plays   string `json:"plays"`
	Place   string `json:"place,omitempty"`
}

type jsonGuess struct {
	Session string   `json:"session"`
	SQL     string   `json:"sql"`
	Place   string   `json:"place,omitempty"`
	Instead []string `json:"instead,omitempty"`
}

func reproductionJSON(d *analyze.LoggedDeadlock) *jsonReproduction {
	r := d.Reproduction
	if r == nil {
		return nil
	}
	j := &jsonReproduction{Scenario: scenarioJSON(&r.Scenario), Gate: r.Gate, Differences: r.Differences,
		Guesses: each(r.Guesses, func(g deadlock.Guess) jsonGuess { return jsonGuess(g) })}
	for i, session := range r.Sessions {
		j.Sessions = append(j.Sessions, jsonPlayer{session, d.Transactions[i].Session, r.Places[i]})
	}
	return j
}
