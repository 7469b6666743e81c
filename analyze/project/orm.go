package project

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"lockscope/internal/input"
	"lockscope/internal/parallel"
	"lockscope/source"
)

// orm is a library that writes SQL itself, with the text that shows it near the top of a file.
type orm struct{ name, sign string }

var (
	jvmORMs = []orm{{"JPA", "x.persistence."}, {"JPA", "a.persistence."}, {"Spring Data", "org.springframework.data.jpa"},
		{"MyBatis-Plus", "com.baomidou.mybatisplus"}, {"jOOQ", "org.jooq."}, {"Exposed", "org.jetbrains.exposed"},
		{"MyBatis Dynamic SQL", "org.mybatis.dynamic"}, {"tk.mybatis", "tk.mybatis."}}
	nodeORMs = []orm{{"Prisma", "@prisma/client"}, {"TypeORM", "typeorm'"}, {"TypeORM", `m "typeorm"`}, {"Sequelize", "sequelize'"},
		{"Sequelize", `"sequelize"`}, {"Knex", "knex'"}, {"Knex", `"knex"`},
		{"Drizzle", "drizzle-orm"}, {"MikroORM", "@mikro-orm"}, {"Kysely", "kysely"}}
	orms = map[string][]orm{
		".java": jvmORMs, ".kt": jvmORMs, ".js": nodeORMs, ".ts": nodeORMs, ".mjs": nodeORMs, ".cjs": nodeORMs,
		".go": {{"GORM", `/gorm"`}, {"XORM", `/xorm"`}, {"ent", `"entgo.io/ent`}, {"Bun", `uptrace/bun"`}, {"Squirrel", `/squirrel"`},
			{"goqu", "/goqu/"}, {"gorp", "/gorp"}, {"SQLBoiler", "/sqlboiler/"}, {"Beego", `/orm"`}},
		".py":  {{"Django", "from django.db import"}, {"SQLAlchemy", "sqlalchemy.orm"}, {"SQLAlchemy", "flask_sqlalchemy"}, {"peewee", "peewee"}},
		".rb":  {{"Active Record", "< ApplicationRecord"}, {"Active Record", "< ActiveRecord::Base"}, {"Sequel", "Sequel::Model"}},
		".php": {{"Eloquent", `Illuminate\Database\Eloquent`}, {"Doctrine", `Doctrine\ORM`}, {"Yii", `yii\db\Active`}, {"ThinkORM", `think\Model`}},
		".cs":  {{"Entity Framework", "Microsoft.EntityFrameworkCore"}, {"NHibernate", "using NHibernate"}, {"SqlSugar", "using SqlSugar"}},
	}
)

// ormsIn lists those that some files use, the commonest first.
func ormsIn(files []source.Source) []string {
	const imports = 4 << 10
	used := make([]string, len(files))
	parallel.Each(len(files), func(i int) {
		file := files[i]
		head := file.Text[:min(len(file.Text), imports)]
		extension := input.Extension(file.Name)
		if extension == ".java" || extension == ".kt" { // whose imports stand together, between a licence and the first brace
			_, head, _ = strings.Cut(head, "\nimport ")
			head, _, _ = strings.Cut(head, "{")
		}
		for _, o := range orms[extension] {
			if strings.Contains(head, o.sign) {
				used[i] = o.name
				return
			}
		}
	})
	counts := map[string]int{}
	for _, name := range used {
		counts[name]++
	}
	delete(counts, "")
	return slices.SortedFunc(maps.Keys(counts), func(a, b string) int { return cmp.Or(counts[b]-counts[a], strings.Compare(a, b)) })
}

// ormCaveat says what a run cannot have seen; "" if there is no sign of that.
func ormCaveat(names []string, queries int) string {
	if names == nil && queries == 0 {
		return ""
	}
	return fmt.Sprintf("The writes that go through %s were not seen, since their SQL is made at run time. "+
		"It stands in the query log of the project's tests, which lint reads.", cmp.Or(strings.Join(names[:min(len(names), 3)], " and "), "an ORM"))
}
