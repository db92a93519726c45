"""The flowgraph of a model, and its views: with some module instances closed, or of one instance alone.

Hidden nodes are not drawn: what one of them reads counts as read by its readers. A study is one closed shape.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Mapping

from dfm.model.blocks import Block, PropagationBlock
from dfm.model.core import Core, Node
from dfm.model.expr import Draw, Expr, Ref
from dfm.model.listing import WrittenModel
from dfm.model.structure import leaves
from dfm.report.drawings.diagram import PAST, Diagram, Frame, Link, Shape
from dfm.report.shortening import short_event

_Read = tuple[str, int | None]
"""A node and a lag, which is None for the same step."""


def top_key(name: str) -> str:
    """That of a top event's shape. No name of a user's has a backtick."""
    return f"`top:{name}"


def ancestry(path: str) -> list[str]:
    """An instance, after those that hold it."""
    ends = [place for place, character in enumerate(f"{path}.") if character == "." and place]
    return [path[:end] for end in ends]


def given_by_tops(block: Block) -> list[tuple[str, str]]:
    """Each top event whose probability is that of an initiator or a hazard, with the latter."""
    if isinstance(block, PropagationBlock):
        pairs = [(own.top, name) for name, by in block.likelihoods.items() for own in by.values()]
    else:
        pairs = [(event.top, event.hazard) for event in block.events]
    return [pair for pair in dict.fromkeys(pairs) if pair[0]]


def merged(links: Iterable[Link]) -> list[Link]:
    """One link of each style between two shapes, with all their lags."""
    lags: dict[tuple[str, str, str], set[int]] = {}
    for link in links:
        lags.setdefault((link.source, link.target, link.style), set()).update(link.lags)
    return [Link(*ends, lags=tuple(sorted(own))) for ends, own in lags.items()]


class Flowgraph:
    """A shape for each node and top event, each with the instance that holds it as its frame, and all their links.

    ``closed`` has the shape of each instance and study. The model as it was ``written`` names the module of each instance.
    """

    def __init__(self, core: Core, written: WrittenModel | None) -> None:
        self.core = core
        uses = [own for own in written.definitions if own.of] if written else []
        self._modules = {path: use.of for use in uses for path in use.keys}
        self.blocks = {block.name: block for block in core.blocks}
        self.shapes: dict[str, Shape] = {}
        self.closed: dict[str, Shape] = {}
        self.links: list[Link] = []
        visible = [node for node in core.nodes.values() if not node.hidden]
        sizes = dict[str, int]()
        for node in visible:
            sizes[node.instance] = sizes.get(node.instance, 0) + 1
        for node in visible:
            is_alone = sizes[node.instance] == 1 and _is_common_cause(node)
            self._add_node(node, node.instance.rpartition(".")[0] if is_alone else node.instance)
        for name, top in core.tops.items():
            remarks = (top.standing,)
            self.shapes[top_key(name)] = Shape(
                f"top:{name}", "top", short_event(name), top.label, remarks
            )
            self._link(self._reads([top.event])[0], top_key(name))
            given = dict.fromkeys(read for read, _ in self._reads([top.given])[0])
            self.links += [Link(read, top_key(name), "condition") for read in given]
        for name, block in self.blocks.items():
            kind = "propagation" if isinstance(block, PropagationBlock) else "survivability"
            self.closed[name] = self.closed[name]._replace(sign="block", remarks=(f"{kind} study",))
            inner = next(own.name for own in visible if own.instance == name)
            self.links += [
                Link(top_key(top), inner, "sets")
                for top, _ in given_by_tops(block)
                if top in core.tops
            ]
        self.links = merged(self.links)

    def _reads(
        self, roots: list[Expr], reader: Node | None = None
    ) -> tuple[list[_Read], list[Expr]]:
        """The visible nodes that are read, and the draws. A hidden node is entered at one lag, and else at ``PAST``."""
        reads, draws, entered = dict[_Read, None](), [], dict[str, list[int | None]]()
        pending: list[tuple[list[Expr], Node | None, int | None]] = [(roots, reader, None)]
        for own, holder, before in pending:
            for leaf in leaves(own):
                if not isinstance(leaf, Ref):
                    draws.append(leaf)
                elif not (holder and holder.once and leaf.node == holder.name):
                    lag = PAST if before == PAST else (before or 0) + leaf.lag or None
                    if not (node := self.core.nodes[leaf.node]).hidden:
                        reads[node.name, lag] = None
                    elif (
                        lag not in (lags := entered.setdefault(node.name, [])) and PAST not in lags
                    ):
                        lags.append(PAST if lags else lag)
                        pending.append(([node.value, node.definition(True)], node, lags[-1]))
        return list(reads), draws

    def _link(self, reads: Iterable[_Read], target: str) -> None:
        self.links += [
            Link(name, target) if lag is None else Link(name, target, "lagged", lags=(lag,))
            for name, lag in reads
            if name != target
        ]

    def _add_node(self, node: Node, frame: str) -> None:
        reads, draws = self._reads([node.value, node.definition(True)], node)
        self._link(reads, node.name)
        free = [own for own in draws if isinstance(own, Draw) and own.source.weights is None]
        is_input = node.definition(node.once) in free
        starts_free = not is_input and node.initial in free
        remarks = {
            "starts in any state": starts_free,
            "has a free choice": not is_input and any(own is not node.initial for own in free),
            "forced": node.name in self.core.forced,
        }
        self.shapes[node.name] = Shape(
            node.name,
            "free" if is_input else "chance" if len(draws) > len(free) else "computed",
            node.name.removeprefix(f"{frame}.") if frame else node.name,
            node.label or "common cause" * _is_common_cause(node),
            tuple(remark for remark, holds in remarks.items() if holds),
            node.table.heading.split()[0] if node.table else "",
            node.states is None,
            tuple(sorted({lag for name, lag in reads if name == node.name and lag is not None})),
            frame,
        )
        for path in ancestry(frame) if frame not in self.closed else ():
            parent, _, last = path.rpartition(".")
            if path == node.instance and _is_common_cause(node):
                shape = Shape(path, "group", last, remarks=("common causes",), frame=parent)
            else:
                module = (self._modules[path],) if path in self._modules else ()
                shape = Shape(path, "module", last or path, remarks=module, frame=parent)
            self.closed.setdefault(path, shape)

    def title(self, path: str) -> str:
        """An instance, with what it is an instance of."""
        return " ".join([path, *(f"({remark})" for remark in self.closed[path].remarks)])

    def view(self, is_closed: Callable[[str], bool], opens: Mapping[str, str]) -> Diagram:
        """The whole model. A closed instance or a study ``opens`` a sheet."""
        shapes, drawn_as = self._shapes(
            self.shapes, lambda path: path in self.blocks or is_closed(path), opens
        )
        links = [
            own._replace(source=drawn_as[own.source], target=drawn_as[own.target])
            for own in self.links
        ]
        paths = dict.fromkeys(path for own in shapes.values() for path in ancestry(own.frame))
        frames = {path: Frame(self.title(path), self.closed[path].frame) for path in paths}
        return Diagram(shapes, merged(own for own in links if own.source != own.target), frames)

    def instance(
        self, path: str, members: Collection[str], links: Iterable[Link], opens: Mapping[str, str]
    ) -> Diagram:
        """One instance, given all the nodes in it and their links. What it reads and what reads it stand outside.

        Several readers in another instance are drawn as that instance.
        """
        shapes, drawn_as = self._shapes(members, lambda own: len(own) > len(path), opens)

        links, readers = list(links), dict[str, set[str]]()
        for key in {link.target for link in links} - drawn_as.keys():
            apart = (own for own in ancestry(self.shapes[key].frame) if own not in ancestry(path))
            readers.setdefault(next(apart, ""), set()).add(key)
        together = {
            key: own for own, keys in readers.items() if own and len(keys) > 1 for key in keys
        }

        def end(key: str, side: str) -> str:
            if key in drawn_as:
                return drawn_as[key]
            if side == "to" and (own := together.get(key)):
                shapes[f"`to `{own}"] = self.closed[own].outside()._replace(heading=own)
                return f"`to `{own}"
            shapes[f"`{side} {key}"] = self.stand_in(key)
            return f"`{side} {key}"

        ends = [
            own._replace(source=end(own.source, "from"), target=end(own.target, "to"))
            for own in links
        ]
        inner = merged(own for own in ends if own.source != own.target)
        return Diagram(shapes, inner, of=self.title(path))

    def stand_in(self, key: str) -> Shape:
        """For a node or a top event, on a sheet that is not its own."""
        shape = self.shapes[key]
        return shape.outside()._replace(heading=shape.name if shape.frame else shape.heading)

    def _shapes(
        self, keys: Iterable[str], is_closed: Callable[[str], bool], opens: Mapping[str, str]
    ) -> tuple[dict[str, Shape], dict[str, str]]:
        """The shapes to draw, and the one that each of the ``keys`` is drawn as."""
        shapes, drawn_as = {}, {}
        for key in keys:
            if path := next(filter(is_closed, ancestry(self.shapes[key].frame)), ""):
                drawn_as[key] = f"`in {path}"
                shapes[drawn_as[key]] = self.closed[path]._replace(opens=opens.get(path, ""))
            else:
                drawn_as[key], shapes[key] = key, self.shapes[key]
        return shapes, drawn_as


def _is_common_cause(node: Node) -> bool:
    """Such a node has its group as its instance."""
    return bool(node.instance) and node.name.startswith(f"{node.instance}[")
