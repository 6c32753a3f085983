"""Turn CIFAR-10 into .npy features with a pretrained timm model.

    pip install -r scripts/requirements-features.txt
    python scripts/cifar10_features.py cifar-10-python.tar.gz

SOURCE is the official archive (Python or binary version), or a folder or tar
archive of images laid out as train/CLASS/FILE and test/CLASS/FILE. The output
folder gets train.npy and test.npy, whose last column is the class (0 to 9, in
the official order), and about.txt, which names the model for the figure.
"""

from __future__ import annotations

import argparse
import io
import pickle
import sys
import tarfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

CLASSES = ["airplane", "automobile", "bird", "cat", "deer", "dog", "frog", "horse", "ship", "truck"]
SPLITS = ("train", "test")
Pixels = NDArray[np.uint8]
Labelled = list[tuple[Pixels, int]]


class ArraysOnly(pickle.Unpickler):
    """Loads the official batches, and refuses a pickle that asks for other code."""

    def find_class(self, module: str, name: str) -> Any:
        if module.split(".")[0] == "numpy" and name in {"_reconstruct", "ndarray", "dtype"}:
            return super().find_class(module, name)
        raise pickle.UnpicklingError(f"{module}.{name} has no place in a CIFAR-10 batch")


def members(source: Path) -> Iterator[tuple[PurePosixPath, bytes]]:
    """Every file of a folder or a tar archive, with its contents."""
    if source.is_dir():
        for path in source.rglob("*"):
            if path.is_file():
                yield PurePosixPath(path.relative_to(source).as_posix()), path.read_bytes()
        return
    with tarfile.open(source) as archive:
        for member in archive:
            if member.isfile() and (stream := archive.extractfile(member)):
                yield PurePosixPath(member.name), stream.read()


def official_batch(name: PurePosixPath, contents: bytes) -> Labelled:
    """The images of one official batch, stored as three 32 by 32 colour planes."""
    if name.suffix == ".bin":
        records = np.frombuffer(contents, np.uint8).reshape(-1, 3073)
        planes, labels = records[:, 1:], records[:, 0].tolist()
    else:
        batch = ArraysOnly(io.BytesIO(contents), encoding="bytes").load()
        planes, labels = batch[b"data"], batch[b"labels"]
    return list(zip(planes.reshape(-1, 3, 32, 32).transpose(0, 2, 3, 1), labels, strict=True))


def read_images(source: Path) -> dict[str, Labelled]:
    """Both splits, in the order of the file names."""
    splits: dict[str, Labelled] = {split: [] for split in SPLITS}
    for name, contents in sorted(members(source)):
        if name.name.startswith(("data_batch", "test_batch")):
            split = "test" if name.name.startswith("test") else "train"
            splits[split] += official_batch(name, contents)
        elif name.suffix.lower() in {".jpg", ".jpeg", ".png"} and not name.name.startswith("."):
            split, label = name.parent.parent.name, name.parent.name
            if split not in SPLITS or label not in CLASSES:
                raise ValueError(f"{name} is not under train/CLASS or test/CLASS of {CLASSES}")
            pixels = np.asarray(Image.open(io.BytesIO(contents)).convert("RGB"))
            splits[split].append((pixels, CLASSES.index(label)))
    for split, images in splits.items():
        if not images:
            raise ValueError(f"no {split} images: give the official archive or {split}/CLASS/FILE")
    return splits


def first_of_each_class(images: Labelled, count: int) -> Labelled:
    """At most `count` images of each class."""
    groups = ([pair for pair in images if pair[1] == label] for label in range(len(CLASSES)))
    return [pair for group in groups for pair in group[:count]]


def write_features(splits: dict[str, Labelled], name: str, size: int | None, out: Path) -> None:
    """Run the model on each split and save its pooled features beside the classes."""
    import timm
    import torch

    source = f"hf-hub:{name}" if "/" in name and ":" not in name else name
    model = timm.create_model(source, pretrained=True, num_classes=0).eval()
    settings = timm.data.resolve_model_data_config(model)
    size = size or settings["input_size"][-1]
    settings.update(input_size=(3, size, size), crop_pct=1.0)
    transform = timm.data.create_transform(**settings)
    out.mkdir(parents=True, exist_ok=True)
    for split, images in splits.items():
        features = []
        for start in range(0, len(images), 32):
            batch = [transform(Image.fromarray(pixels)) for pixels, _ in images[start : start + 32]]
            with torch.inference_mode():
                inputs = torch.stack(batch).contiguous(memory_format=torch.channels_last)
                features.append(model(inputs).numpy())
            print(f"\r{split}: {start + len(batch)} of {len(images)}", end="", file=sys.stderr)
        print(file=sys.stderr)
        table = np.column_stack([np.concatenate(features), [label for _, label in images]])
        np.save(out / f"{split}.npy", table.astype(np.float32))
    about = f"CIFAR-10 features: {name} at {size} pixels.\n"
    (out / "about.txt").write_text(about, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("source", type=Path)
    parser.add_argument("--model", default="inception_v3", help="timm name (default: %(default)s)")
    parser.add_argument("--size", type=int, help="input side in pixels (default: the model's)")
    parser.add_argument("--train-per-class", type=int, default=500, help="default: %(default)s")
    parser.add_argument("--out", type=Path, default=Path("features/cifar10"))
    args = parser.parse_args()
    try:
        splits = read_images(args.source)
    except (EOFError, zlib.error, tarfile.TarError) as error:
        parser.error(f"{args.source} is cut short or damaged ({error}); download it again")
    except (OSError, KeyError, ValueError, pickle.UnpicklingError) as error:
        parser.error(f"{args.source}: {error}")
    splits["train"] = first_of_each_class(splits["train"], args.train_per_class)
    write_features(splits, args.model, args.size, args.out)
    print(f"wrote {args.out}")


if __name__ == "__main__":
    main()
