- id: lockscope
  name: lockscope
  description: Find SQL that locks too much, or can deadlock.
  # A change to one file can cause a finding in another, so lockscope asks git itself, and reads the whole project.
  entry: lockscope lint --hook
  language: golang
  pass_filenames: false
  always_run: true
