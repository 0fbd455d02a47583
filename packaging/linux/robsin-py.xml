<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-robsin-py">
    <comment>robsin-py project</comment>
    <sub-class-of type="application/json"/>
    <icon name="robsin-py"/>
    <glob pattern="*.robsin"/>
  </mime-type>
</mime-info>
