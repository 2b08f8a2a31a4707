// Command apistub writes the exported API of the module in the working directory as packages of
// bare declarations, for apidiff to compare. See scripts/check-api.sh.
//
// apidiff knows a type by the path of its package. It would report every move of an internal
// package, and would stop looking at a type that became an alias. In the stubs a type is declared
// in full under the name by which outside programs know it, and any other type is opaque.
package main

import (
	"cmp"
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func main() {
	if len(os.Args) != 2 {
		fmt.Fprintln(os.Stderr, "usage: apistub OUT")
		os.Exit(2)
	}
	files, err := stubs(".")
	for name, content := range files {
		path := filepath.Join(os.Args[1], name)
		err = cmp.Or(err, os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(content), 0o666))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "apistub:", err)
		os.Exit(1)
	}
}

// stubs gives the files of the stub of the module in dir, by name.
func stubs(dir string) (map[string]string, error) {
	module, public, err := load(dir)
	if err != nil {
		return nil, err
	}
	files := map[string]string{
		opaqueDir + "/api.go": "package opaque\n\n// Type stands for every type that outside programs cannot name.\ntype Type struct{}\n",
	}
	names := publicNames(module, public)
	for _, pkg := range public {
		name := strings.TrimPrefix(pkg.Path()+"/api.go", module+"/")
		if files[name], err = newStub(module, pkg, names).source(); err != nil {
			return nil, fmt.Errorf("%s: %w", pkg.Path(), err)
		}
	}
	return files, nil
}

// load gives the module's path, and those of its packages that outside programs can import.
func load(dir string) (module string, public []*types.Package, err error) {
	const format = "{{if and .GoFiles (ne .Name `main`)}}{{.Module.Path}} {{.ImportPath}} {{.Export}}{{end}}"
	list := exec.Command("go", "list", "-export", "-f", format, "./...")
	list.Dir, list.Stderr = dir, os.Stderr
	out, err := list.Output()
	if err != nil {
		return "", nil, fmt.Errorf("go list: %w", err)
	}
	var fields []string
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(string) (io.ReadCloser, error) { return os.Open(fields[2]) })
	for line := range strings.Lines(string(out)) {
		if fields = strings.SplitN(strings.TrimSpace(line), " ", 3); isInternal(fields[1]) {
			continue
		}
		pkg, err := compiled.Import(fields[1])
		if err != nil {
			return "", nil, err
		}
		module, public = fields[0], append(public, pkg)
	}
	return module, public, nil
}

func isInternal(path string) bool { return strings.Contains(path+"/", "/internal/") }

func inModule(module string, pkg *types.Package) bool {
	return pkg != nil && strings.HasPrefix(pkg.Path()+"/", module+"/")
}

// publicNames maps each of the module's types that outside programs can name to such a name:
// its own if that is public, or else its first public alias.
func publicNames(module string, public []*types.Package) map[*types.TypeName]*types.TypeName {
	names := map[*types.TypeName]*types.TypeName{}
	for _, pkg := range public {
		for _, object := range exported(pkg) {
			name, isType := object.(*types.TypeName)
			named, isNamed := types.Unalias(object.Type()).(*types.Named)
			if isType && isNamed && inModule(module, named.Obj().Pkg()) && (!name.IsAlias() || names[named.Obj()] == nil) {
				names[named.Obj()] = name
			}
		}
	}
	return names
}

func exported(pkg *types.Package) (objects []types.Object) {
	for _, name := range pkg.Scope().Names() {
		if token.IsExported(name) {
			objects = append(objects, pkg.Scope().Lookup(name))
		}
	}
	return objects
}
