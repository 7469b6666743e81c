// Package compat holds a test for each release that compiles only while that release's exported names keep their types.
// Its flags, JSON and files are tested by testdata/script/version-*.txtar.
package compat
