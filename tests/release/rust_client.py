"""Writes a Rust module that uses every public item of a crate with its exact type, from rustdoc's JSON.

The module compiles against a later version only if no path, signature, field, variant or trait has gone.
"""

import re

UNSTABLE_TRAITS = {"Freeze", "UnsafeUnpin", "StructuralPartialEq"}


def tagged(value):
    """The name and the content of one of rustdoc's enums."""
    return (value, None) if isinstance(value, str) else next(iter(value.items()))


def angled(parts):
    return f"<{', '.join(parts)}>" if parts else ""


class Client:
    def __init__(self, crate):
        self.index, self.foreign, self.paths = crate["index"], crate["paths"], {}
        root = self.item(crate["root"])
        self.walk(root, root["name"])
        self.own_type = None

    def item(self, number):
        return self.index.get(str(number))

    def walk(self, module, prefix):
        for item in map(self.item, module["inner"]["module"]["items"]):
            kind, inner = tagged(item["inner"])
            number, name = (inner["id"], inner["name"]) if kind == "use" else (item["id"], item["name"])
            self.paths.setdefault(number, []).append(f"{prefix}::{name}")
            if kind == "module":
                self.walk(item, f"{prefix}::{name}")

    def name(self, number):
        if number in self.paths:
            return min(self.paths[number], key=len)
        path = self.foreign[str(number)]["path"]
        return "::".join(["std", path[1], path[-1]] if path[0] in ("std", "core", "alloc") else [path[0], path[-1]])

    def path(self, path, more=()):
        kind, inner = tagged(path["args"] or "none")
        if kind == "parenthesized":
            output = f" -> {self.type(inner['output'])}" if inner["output"] else ""
            return f"{self.name(path['id'])}({', '.join(map(self.type, inner['inputs']))}){output}"
        parts = []
        if inner:
            for kind, argument in map(tagged, inner["args"]):
                parts.append(self.type(argument) if kind == "type" else argument)
            for constraint in inner["constraints"]:
                kind, binding = tagged(constraint["binding"])
                rule = f" = {self.type(binding['type'])}" if kind == "equality" else f": {self.bounds(binding)}"
                parts.append(constraint["name"] + rule)
        return self.name(path["id"]) + angled([*parts, *more])

    def bounds(self, bounds):
        def one(kind, inner):
            if kind == "trait_bound":
                return ("?" if inner["modifier"] == "maybe" else "") + self.path(inner["trait"])
            return inner

        return " + ".join(one(*tagged(bound)) for bound in bounds if "use" not in bound)

    def type(self, value):
        kind, inner = tagged(value)
        match kind:
            case "primitive" | "generic":
                return self.own_type if inner == "Self" else inner
            case "resolved_path":
                return self.path(inner)
            case "borrowed_ref":
                return f"&{inner['lifetime'] or ''} {'mut ' * inner['is_mutable']}{self.type(inner['type'])}"
            case "slice":
                return f"[{self.type(inner)}]"
            case "array":
                return f"[{self.type(inner['type'])}; {inner['len']}]"
            case "tuple":
                return f"({''.join(self.type(part) + ', ' for part in inner)})"
            case "impl_trait":
                return f"impl {self.bounds(inner)}"
            case "dyn_trait":
                return "dyn " + " + ".join(self.path(bound["trait"]) for bound in inner["traits"])
        raise ValueError(f"teach this script the type {value}")

    def generics(self, *scopes):
        """The parameters, lifetimes first, and the where clause."""
        parameters, clauses = [], []
        for scope in scopes:
            for parameter in scope["params"]:
                kind, inner = tagged(parameter["kind"])
                if kind == "const":
                    parameters.append(f"const {parameter['name']}: {self.type(inner['type'])}")
                elif not inner.get("is_synthetic"):
                    bounds = self.bounds(inner.get("bounds", []))
                    parameters.append(parameter["name"] + f": {bounds}" * bool(bounds))
            for clause in (predicate["bound_predicate"] for predicate in scope["where_predicates"]):
                clauses.append(f"{self.type(clause['type'])}: {self.bounds(clause['bounds'])}")
        return sorted(parameters, key=lambda text: text[0] != "'"), f" where {', '.join(clauses)}" * bool(clauses)

    def call(self, callee, function, *scopes):
        """A function of the same signature that calls `callee`."""
        parameters, clauses = self.generics(*scopes, function["generics"])
        inputs, output = function["sig"]["inputs"], function["sig"]["output"]
        types, output = [self.type(value) for _, value in inputs], self.type(output) if output else "()"
        if inputs and inputs[0][0] == "self" and types[0].startswith("& "):
            types[0], output = "&'s" + types[0][1:], output.replace("& ", "&'s ").replace("'_", "'s")
            parameters.insert(0, "'s")
        names = [f"x{at}" for at in range(len(types))]
        arguments = ", ".join(f"{name}: {value}" for name, value in zip(names, types, strict=True))
        return f"fn f{angled(parameters)}({arguments}) -> {output}{clauses} {{ {callee}({', '.join(names)}) }}"

    def implementations(self, numbers):
        traits = {}
        for block in (self.item(number)["inner"]["impl"] for number in numbers):
            if block["blanket_impl"] or block["is_negative"]:
                continue
            self.own_type = self.type(block["for"])
            members = [(member["name"], *tagged(member["inner"])) for member in map(self.item, block["items"])]
            if not block["trait"]:
                for name, kind, inner in members:
                    if kind == "function":
                        yield self.call(f"<{self.own_type}>::{name}", inner, block["generics"])
                    else:
                        yield f"const C: {self.type(inner['type'])} = <{self.own_type}>::{name};"
            elif block["trait"]["path"] not in UNSTABLE_TRAITS:
                types = [f"{name} = {self.type(inner['type'])}" for name, kind, inner in members if "type" in kind]
                parameters, clauses = self.generics(block["generics"])
                key = (angled(parameters), self.own_type, clauses)
                traits.setdefault(key, []).append(self.path(block["trait"], types))
        for (parameters, own, clauses), names in traits.items():
            yield f"fn f{parameters}(x: {own}) -> impl {' + '.join(names)}{clauses} {{ x }}"

    def pattern(self, name, fields, is_open):
        """An arm of a match that gives each field its type."""
        fields = [(field["name"], self.type(field["inner"]["struct_field"])) for field in map(self.item, fields)]
        names = [f"{field}: x{at}" for at, (field, _) in enumerate(fields)] + [".."] * is_open
        checks = "".join(f"let _: {value} = x{at}; " for at, (_, value) in enumerate(fields))
        return f"{name} {{ {', '.join(names)} }} => {{ {checks}}}"

    def shape(self, name, item):
        """A match on a struct or an enum, which is exhaustive where a caller's may be."""
        (kind, inner), is_open = tagged(item["inner"]), "non_exhaustive" in item["attrs"]
        if kind == "enum":
            arms = []
            for variant in map(self.item, inner["variants"]):
                form, fields = tagged(variant["inner"]["variant"]["kind"])
                fields = fields["fields"] if form == "struct" else fields or []
                arms.append(self.pattern(f"{name}::{variant['name']}", fields, "non_exhaustive" in variant["attrs"]))
            return [*arms, *["_ => {}"] * is_open]
        plain = inner["kind"].get("plain", {"fields": []})
        return plain["fields"] and [self.pattern(name, plain["fields"], is_open or plain["has_stripped_fields"])]

    def uses(self, number):
        item, name = self.item(number), self.name(number)
        kind, inner = tagged(item["inner"])
        if kind == "function":
            yield self.call(name, inner)
        elif kind == "constant":
            yield f"const C: {self.type(inner['type'])} = {name};"
        elif kind == "type_alias":
            parameters = angled([parameter["name"] for parameter in inner["generics"]["params"]])
            yield f"fn f{parameters}(x: {name}{parameters}) -> {self.type(inner['type'])} {{ x }}"
        elif kind == "trait":
            self.own_type, methods = "Own", [self.item(number) for number in inner["items"]]
            calls = [(method["name"], method["inner"]["function"]) for method in methods]
            yield "struct Own; " + self.implementation(name, calls)
        elif kind in ("struct", "enum"):
            if arms := self.shape(name, item):
                parameters = angled([parameter["name"] for parameter in inner["generics"]["params"]])
                yield f"fn f{parameters}(x: {name}{parameters}) {{ match x {{ {' '.join(arms)} }} }}"
            yield from self.implementations(inner["impls"])

    def implementation(self, trait, methods):
        """One that has only the required methods, and a call of every method."""
        required, calls = [], []
        for name, function in methods:
            calls.append(f"const _: () = {{ {self.call(f'<Own as {trait}>::{name}', function)} }};")
            if not function["has_body"]:
                inputs = [f"{'self' if n == 'self' else '_'}: {self.type(t)}" for n, t in function["sig"]["inputs"]]
                output = self.type(function["sig"]["output"] or {"tuple": []})
                required.append(f"fn {name}({', '.join(inputs)}) -> {output} {{ unimplemented!() }}")
        return f"impl {trait} for Own {{ {' '.join(required)} }} {' '.join(calls)}"

    def module(self):
        lines = [f"use {path} as _;" for paths in self.paths.values() for path in paths]
        for number in filter(self.item, self.paths):
            lines += [f"const _: () = {{ {text} }};" for text in self.uses(number)]
        return re.sub(r"& (?=\S)", "&", "\n".join(lines)) + "\n"
