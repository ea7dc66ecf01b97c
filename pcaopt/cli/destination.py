"""Where `solve` puts its array: checked before the run, and written during it and after."""

import os
from itertools import chain, count
from pathlib import Path

import pcaverify
from pcaopt.cli import console, options, signals
from pcaopt.errors import InputError
from pcaopt.formats import saving
from pcaopt.formats.files import Denied, is_stream, not_ours, refuse_to_overwrite
from pcaopt.formats.surplus import refuse_to_lose
from pcaopt.formats.tables.arrays import extension_of, format_of, formula_warning
from pcaopt.formats.tables.continued import Continued
from pcaopt.formats.tables.matrix import size_warning
from pcaopt.formats.tables.retired import retired_path
from pcaopt.inputs import same_file
from pcaopt.model.instance import Instance
from pcaopt.pipeline import earlier
from pcaopt.result import Result

_REPLACED = "the certificate or the proof would replace this suite"


class Destination:
    """A file with its certificate; or standard output, a pipe or a device, which get none."""

    def __init__(
        self,
        output: str | None,
        format: str | None,
        model: Path | None,
        instance: Instance,
        suite: Continued | None = None,
    ) -> None:
        self.latest: Result | None = None  # the last checkpoint
        self.warnings: list[str] = []
        self._format = format_of(output or "", format, bool(suite and suite.kept.table.sheet))
        self._extension = extension_of(self._format)
        self._chosen = output is not None
        self._standard = output == "-"
        self._path = Path(f"array.{self._extension}" if output is None else output)
        self._known: tuple[int, ...] | None = None  # the state in which the file was last ours
        options.check_output(output)
        self._suite = suite
        in_place = suite is not None and not self._standard and suite.replaces(self._path)
        self._chosen |= in_place
        if suite and not self._standard and any(map(suite.replaces, saving.companions(self._path))):
            raise InputError(_REPLACED, str(suite.kept.path))
        if not self._standard:
            refuse_to_overwrite(model, self._path, *saving.companions(self._path))
            saving.check_destination(self._path, self._format, self._suite)
        if suite:
            suite.check_edits(self._path, self._format)
        if not (self._standard or self._may_replace()):
            raise not_ours(self._path)
        self.is_file = not (self._standard or is_stream(self._path))
        # A run that is killed would leave its needless tests in the suite for good.
        self.takes_checkpoints = self.is_file and not in_place
        if self._extension in ("csv", "tsv") and (warning := formula_warning(instance)):
            self.warnings.append(warning)
        self._namesakes = saving.certified_namesakes(self._path) if self.is_file else {}
        self._earlier = earlier.beside(self._path, instance) if self.is_file else None
        self._earlier_holds = False
        self._instance: saving.LaidOut | None = None

    def protect(self, start: Path, instance: Instance, encoding: str | None) -> None:
        """Refuse to replace the suite of `--from` if it holds more than its tests."""
        if self.is_file and same_file(start, self._path):
            refuse_to_lose(start, instance, encoding)
        elif self.is_file and any(same_file(start, x) for x in saving.companions(self._path)):
            raise InputError(_REPLACED, str(start))

    def checkpoint(self, result: Result) -> None:
        """Save a result on the way. If that fails the run goes on, as the last save may succeed."""
        self.latest = result
        try:
            self._replace(self._with_best_bound(result))
        except InputError as error:
            self.warnings.append(f"a checkpoint was not saved: {error}")

    def save(self, result: Result) -> Result:
        """Write the last result, and return it as it was written."""
        if self._standard:
            digest = result.certificate["digest"]
            data = saving.checked_bytes(
                result.instance, result.cells, self._format, digest, result.suite
            )
            with signals.allowed():
                console.out(data)
        elif not self.is_file:
            with signals.allowed():
                saving.save(
                    self._path,
                    self._format,
                    result.instance,
                    result.cells,
                    result.certificate,
                    None,
                    result.suite,
                )
        else:
            result = self._with_best_bound(result)
            if result.suite and result.suite.unsearched and result.suite.replaces(self._path):
                self._step_aside(result.suite.too_early())
            try:
                self._replace(result)
            except Denied as error:
                self._step_aside(str(error))
                self._replace(result)
        return result

    def advice(self, instance: Instance) -> str:
        """What to know before opening the file, or nothing."""
        texts = (
            x for p in instance.parameters for x in (p.name, *p.values, *chain(*p.aliases.values()))
        )
        if not self.is_file or self._format not in ("csv", "tsv") or all(map(str.isascii, texts)):
            return ""
        return f"Excel garbles plain UTF-8; for Excel, use .xlsx or --format {self._format}-bom"

    def remarks(self, result: Result, quiet: bool) -> list[str]:
        """Warnings about what `save` did with `result`; if `quiet`, there is no summary to tell."""
        notes, suite = self._displaced(result), result.suite and result.suite.kept
        if self._format == "matrix" and (warning := size_warning(result.rows)):
            notes.append(warning)
        notes += result.suite.notes if result.suite else []
        if suite and not self.is_file:  # there is no place for a file of them
            notes += [f"{suite.table.where(x)} is retired: {y}" for x, y in suite.retired.items()]
        elif suite and suite.retired and quiet:
            notes.append(f"tests retired to {retired_path(self._path)}: {len(suite.retired):,}")
        return notes

    def _displaced(self, result: Result) -> list[str]:
        """A warning for each other array whose certificate that of `result` has replaced."""
        certificate = saving.companions(self._path)[0]
        return [
            f"{certificate} was the certificate of {path}, and is now that of {self._path}; "
            "to keep both, give arrays names that differ before the extension"
            for path, digest in self._namesakes.items()
            if path.stem == self._path.stem and digest != result.certificate["digest"]
        ]

    def written(self, result: Result) -> str:
        """The names of what `save` wrote."""
        if not self.is_file:
            return "" if self._standard else str(self._path)
        beside = saving.companions(self._path)[: 1 if result.proof is None else 2]
        retired = [retired_path(self._path)] if result.suite and result.suite.kept.retired else []
        return ", ".join(map(str, (self._path, *beside, *retired)))

    def _with_best_bound(self, result: Result) -> Result:
        """A better bound in the certificate that is being replaced stays, with its proof."""
        # That bound is for the model alone, and knows of no kept test and no costly setting.
        bound = None if result.suite or result.instance.costly else self._earlier
        if bound and earlier.outranks(bound, earlier.stated_bound(result.certificate, None)):
            resolved = result.certificate["instance"]
            if self._earlier_holds or earlier.holds(bound, pcaverify.Claim.from_json(resolved)):
                self._earlier_holds = True
                return earlier.with_bound(result, bound)
        self._earlier = None
        return result

    def _replace(self, result: Result) -> None:
        with signals.deferred():
            if not self._may_replace() or (result.suite and result.suite.was_changed(self._path)):
                self._step_aside(f"{self._path} changed during the run")
            self._instance = self._instance or saving.LaidOut(result.certificate["instance"])
            certificate = result.certificate | {"instance": self._instance}
            saving.save(
                self._path,
                self._format,
                result.instance,
                result.cells,
                certificate,
                result.proof,
                result.suite,
            )
            self._known = self._state()

    def _may_replace(self) -> bool:
        if self._chosen:
            return True
        state = self._state()
        if state in (None, self._known) or saving.is_our_own(self._path, self._format, self._suite):
            self._known = state
            return True
        return False

    def _state(self) -> tuple[int, ...] | None:
        try:
            status = self._path.stat()
        except FileNotFoundError:
            return None
        return status.st_ino, status.st_size, status.st_mtime_ns

    def _step_aside(self, why: str) -> None:
        """The file is someone else's now; neither their work nor ours may be lost."""
        names = (self._path.with_stem(f"{self._path.stem}-{number}") for number in count(1))
        free = next(p for p in names if not any(map(os.path.lexists, (p, *saving.companions(p)))))
        self.warnings.append(f"{why}, so the array went to {free}")
        self._path = free
