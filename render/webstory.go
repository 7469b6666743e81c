package render

import (
	"fmt"
	"slices"

	g "maragu.dev/gomponents"
	h "maragu.dev/gomponents/html"

	"lockscope/analyze"
)

// story sets the steps in a column per session, beside a frame for each step. web/steps.js shows one frame at a time.
func (w *webPage) story(steps []analyze.Step) {
	sessions := sessionsOf(steps)
	name := func(session string) g.Node {
		return h.B(class("name "+w.sessions.class(session)), g.Text(Escape(session)+" "))
	}
	button := func(text string, more g.Node) g.Node { return h.Button(h.Type("button"), more, g.Text(text)) }
	script := g.Group{h.Div(class("cast"), h.Span(), g.Map(sessions, name))}
	frames := g.Group{h.Nav(g.Attr("hidden"), h.Aria("label", "Steps"), button("← Back", class("back")), g.El("output"),
		button("Next →", class("next")))}
	scenes, unfinished := scenesOf(steps)
	first := opening(steps)
	for i, step := range steps {
		beats := g.Map(scenes[i], func(b beat) g.Node {
			return h.Div(class("beat "+w.sessions.class(b.session)), h.Style(fmt.Sprint("--column: ", slices.Index(sessions, b.session)+1)),
				name(b.session), in("code")(b.action), g.Map(b.outcome, in("div")))
		})
		label := fmt.Sprint("Step ", i+1)
		script = append(script, h.Div(class("step"), g.If(i == first, h.Aria("current", "step")),
			button(fmt.Sprint(i+1), h.Aria("label", label)), beats))
		frames = append(frames, h.Div(class("frame"), h.H2(class("number"), g.Text(label)), beats, w.stateAfter(i+1, step)))
	}
	w.add(h.Section(class("story"), h.Style(fmt.Sprint("--sessions: ", len(sessions))), h.Div(class("script"), script),
		h.Div(class("state"), frames)))
	(&page{w.Style, w}).unfinished(unfinished)
}

func (w *webPage) stateAfter(number int, step analyze.Step) g.Group {
	p, outer := &page{w.Style, w}, w.blocks
	defer func() { w.blocks = outer }()
	w.blocks = nil
	p.unmet(number, step)
	if p.deadlocks(step); step.Deadlocks() != nil {
		p.heading(bold, "After the rollback")
	}
	p.figure(func() []drawable { return p.axes(step.Locks, step.Footprints) })
	p.allLocks("", step.Locks)
	return w.blocks
}

// opening is the step that a reader came for: the first that failed its expectation, or else deadlocked, or else waited.
func opening(steps []analyze.Step) int {
	for _, matters := range []func(analyze.Step) bool{
		func(s analyze.Step) bool { return s.Unmet != "" },
		func(s analyze.Step) bool { return s.Deadlocks() != nil },
		func(s analyze.Step) bool { return s.Wait != nil },
	} {
		if i := slices.IndexFunc(steps, matters); i >= 0 {
			return i
		}
	}
	return 0
}
