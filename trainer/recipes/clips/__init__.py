"""Recipe `clips`: one label for each gesture, knock or word, however long it lasts."""

from vpsvm.trainer.recipes.clips.front_end import Clips

__all__ = ["Clips"]
