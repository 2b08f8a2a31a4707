module github.com/gpmala/gpmala

go 1.26
